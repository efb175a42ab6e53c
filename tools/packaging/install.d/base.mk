# SPDX-License-Identifier: GPL-2.0
# The program, the module, the headers and the documentation.

$(call install_programs,iotree,$(BINDIR),$(BUILD)/iotree)
# Laid out as in the tree, so that the links between the pages work.
$(foreach page,$(wildcard README.md Documentation/*.md Documentation/*/*.md),\
	$(call install_as,iotree,$(DOCDIR)/$(page),$(page),data))
# Earlier releases installed every page in DOCDIR itself.
FLAT_PAGES := administration classic formats \
	$(basename $(notdir $(wildcard Documentation/*/*.md)))
$(foreach page,$(FLAT_PAGES),$(call install_obsolete,iotree,$(DOCDIR)/$(page).md))
$(call install_data,iotree-dev,$(INCLUDEDIR)/iotree,\
	$(wildcard include/iotree/*.h include/uapi/iotree/*.h))

ifneq ($(KDIR),)
$(call install_data,iotree-dkms,/usr/lib/modules/$(KERNEL_RELEASE)/extra,$(MODULE))
endif

# A manual page goes with the headers if it is for programmers, and else by its name.
page_package = $(if $(filter %.3 %.9,$1),iotree-dev,\
	$(if $(filter iot% config.4,$1),iotree,iotree-classic))
$(foreach page,$(wildcard Documentation/man/*.[1-9]),\
	$(call install_data,$(call page_package,$(notdir $(page))),\
		$(MANDIR)/man$(subst .,,$(suffix $(page))),$(page)))
