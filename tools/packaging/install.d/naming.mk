# SPDX-License-Identifier: GPL-2.0
# What names devices: rules, classes, boot units and the initramfs-tools hook.

$(call install_data,iotree,$(RULESDIR),udev/rules/60-iotree-emulated.rules udev/rules/61-iotree.rules)
$(call install_data,iotree,$(DATADIR)/iotree/classes,$(wildcard udev/classes/*.class))
$(call install_data,iotree,$(DATADIR)/iotree,udev/ignored-ids)
$(call install_config,iotree,/etc/iotree,udev/iotree.conf)
$(call install_folder,iotree,/etc/iotree/classes)

$(call install_unit,iotree,udev/units/iotree-early.service,sysinit.target)
$(call install_unit,iotree,udev/units/iotree-network.service,sysinit.target)
$(call install_unit,iotree,udev/units/iotree.service,sysinit.target)
$(call install_unit,iotree,udev/units/iotree-second-copy.service,boot.mount)
# Drop-ins and scripts may name this unit of an earlier release.
$(call install_link,iotree,$(UNITDIR)/iotree-ahead.service,iotree.service)
$(foreach file,iotree-ahead.service.d/sandbox.conf iotree.service.wants/iotree-ahead.service,\
	$(call install_obsolete,iotree,$(UNITDIR)/$(file)))

# initramfs-tools looks under no other prefix.
INITRAMFS_TOOLS := /usr/share/initramfs-tools
$(call install_as,iotree,$(INITRAMFS_TOOLS)/hooks/iotree,udev/initramfs-tools/hook,program)
$(foreach stage,local-top local-block,$(call install_as,iotree,\
	$(INITRAMFS_TOOLS)/scripts/$(stage)/iotree,udev/initramfs-tools/name-disks,program))
$(call install_as,iotree,$(INITRAMFS_TOOLS)/scripts/init-bottom/iotree,\
	udev/initramfs-tools/clear-names,program)
