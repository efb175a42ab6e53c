# SPDX-License-Identifier: GPL-2.0
# A solid-state disk with 4 KiB sectors and a write cache.
iotree-profile 1
model sd
options size=512G block_size=4K latency=100us cache=yes
options model=IOTREE-SSD
