# SPDX-License-Identifier: GPL-2.0
SELFTESTS_32 += malformed/config_calls malformed/device_calls
