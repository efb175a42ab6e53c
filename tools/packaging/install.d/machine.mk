# SPDX-License-Identifier: GPL-2.0
# The emulated machine: device profiles, its return at boot, and crash dumps.

$(call install_data,iotree,$(DATADIR)/iotree/profiles,$(wildcard udev/profiles/*.profile))
$(call install_folder,iotree,/etc/iotree/profiles)
$(call install_obsolete,iotree,$(RULESDIR)/63-iotree-machine.rules)
$(call install_unit,iotree,udev/units/iotree-machine.service,sysinit.target)
$(call install_unit,iotree,udev/units/iotree-savecore.service,multi-user.target)
