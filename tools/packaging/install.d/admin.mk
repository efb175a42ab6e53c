# SPDX-License-Identifier: GPL-2.0
# IRIX's conventional names, system files, master files and tunables.

$(call install_data,iotree-classic,$(RULESDIR),\
	udev/rules/62-iotree-conventional.rules udev/rules/63-iotree-attributes.rules)
$(call install_unit,iotree-classic,udev/units/iotree-lboot.service,sysinit.target)
$(foreach name,lboot systune,\
	$(call install_link,iotree-classic,$(SBINDIR)/$(name),$(BINDIR)/iotree))
$(foreach folder,master.d mtune system,\
	$(call install_config,iotree-classic,/etc/iotree/$(folder),$(wildcard udev/sysgen/$(folder)/*)))
$(call install_link,iotree-classic,$(MANDIR)/man5/stune.5,mtune.5)
$(call install_link,iotree-classic,$(MANDIR)/man7/tps.7,dks.7)
