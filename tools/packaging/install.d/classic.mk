# SPDX-License-Identifier: GPL-2.0
# The commands of HP-UX and Solaris. The link ioscan also turns the classic files on.

$(foreach name,ioscan insf rmsf ioinit add_drv rem_drv drvconfig,\
	$(call install_link,iotree-classic,$(SBINDIR)/$(name),$(BINDIR)/iotree))
