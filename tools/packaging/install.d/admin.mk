# SPDX-License-Identifier: GPL-2.0
# IRIX's conventional names, system files, master files and tunables.

$(call install_data,iotree-classic,$(RULESDIR),udev/rules/62-iotree-conventional.rules)
$(call install_link,iotree-classic,$(SBINDIR)/systune,$(BINDIR)/iotree)
