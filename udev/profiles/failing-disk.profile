# SPDX-License-Identifier: GPL-2.0
# A disk near its end: some reads need a retry, and a range is unreadable until rewritten.
iotree-profile 1
model sd
options size=1G
fault error op=read soft=yes chance=2% seed=1
fault bad start=32M length=64K heal=yes
