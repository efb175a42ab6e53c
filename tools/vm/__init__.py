# SPDX-License-Identifier: GPL-2.0
"""Builds, boots and drives the Debian guests in which iotree is tested."""
