# SPDX-License-Identifier: GPL-2.0
SELFTESTS_32 += serial/modem
