# SPDX-License-Identifier: GPL-2.0
# dracut looks under no other prefix.

$(call install_programs,iotree,/usr/lib/dracut/modules.d/90iotree,$(wildcard udev/dracut/*.sh))
