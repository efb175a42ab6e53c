# SPDX-License-Identifier: GPL-2.0
# A serial line that damages about one byte in a thousand, and loses a few.
iotree-profile 1
model ser
fault corrupt chance=0.1% seed=1
fault drop chance=0.01% seed=2
