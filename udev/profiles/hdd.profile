# SPDX-License-Identifier: GPL-2.0
# A spinning disk: slow to answer, with a write cache that a power cut empties.
iotree-profile 1
model sd
options size=1T latency=8ms cache=yes queue_depth=4
options model=IOTREE-HDD rotational=yes
fault bandwidth rate=180M
