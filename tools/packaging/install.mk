# SPDX-License-Identifier: GPL-2.0
# The list of what is installed, from which install, uninstall and the packages all follow.
# The files of install.d/ add to it with the functions below. A source that has a rule is built.

PREFIX ?= /usr
BINDIR ?= $(PREFIX)/bin
SBINDIR ?= $(PREFIX)/sbin
LIBDIR ?= $(PREFIX)/lib
INCLUDEDIR ?= $(PREFIX)/include
DATADIR ?= $(PREFIX)/share
MANDIR := $(DATADIR)/man
DOCDIR ?= $(DATADIR)/doc/iotree
# udev and systemd look under two prefixes only.
SYSTEMDIR ?= $(if $(filter /usr/local,$(PREFIX)),/usr/local/lib,/usr/lib)
RULESDIR ?= $(SYSTEMDIR)/udev/rules.d
UNITDIR ?= $(SYSTEMDIR)/systemd/system

ALL_PACKAGES := iotree iotree-classic iotree-dev iotree-dkms
PACKAGES ?= $(ALL_PACKAGES)
INSTALL_LIST :=

# $(call install_as,PACKAGE,PATH,SOURCE,KIND), where KIND is program, data or config
install_as = $(eval INSTALL_LIST += $(strip $1)|$(strip $4)|$(strip $2)|$(strip $3))
install_each = $(foreach file,$3,$(call install_as,$1,$(strip $2)/$(notdir $(file)),$(file),$4))

# $(call install_programs,PACKAGE,FOLDER,SOURCES), and likewise the next two
install_programs = $(call install_each,$1,$2,$3,program)
install_data = $(call install_each,$1,$2,$3,data)
# For the administrator to edit: never overwritten, and not uninstalled once changed.
install_config = $(call install_each,$1,$2,$3,config)
# $(call install_tree,PACKAGE,FOLDER,SOURCE), for a built folder whose names make cannot know
install_tree = $(call install_as,$1,$2,$3,tree)
# $(call install_link,PACKAGE,PATH,TARGET)
install_link = $(call install_as,$1,$2,$3,link)
# $(call install_folder,PACKAGE,PATH), for one that starts empty
install_folder = $(call install_as,$1,$2,-,folder)
# $(call install_obsolete,PACKAGE,PATH), for a file that an earlier release installed
install_obsolete = $(call install_as,$1,$2,-,obsolete)
# $(call install_unit,PACKAGE,SOURCE,WANTED_BY): a systemd unit, sandboxed and enabled
install_unit = $(call install_data,$1,$(UNITDIR),$(BUILD)/units/$(notdir $2))\
	$(call install_obsolete,$1,$(UNITDIR)/$(notdir $2).d/sandbox.conf)\
	$(foreach target,$3,\
		$(call install_link,$1,$(UNITDIR)/$(target).wants/$(notdir $2),../$(notdir $2)))

# As a drop-in, the sandbox would come after the override.conf of 'systemctl edit', and undo it.
$(BUILD)/units/%.service: udev/units/%.service udev/units/sandbox.conf
	@mkdir -p $(@D)
	@sed -e '/^@SANDBOX@$$/r udev/units/sandbox.conf' $< | sed '2,$${/^# SPDX\|^@SANDBOX@/d}' >$@

install_entries = $(filter $(addsuffix |%,$1),$(INSTALL_LIST))
entry_source = $(if $(filter link folder obsolete,$(word 2,$1)),,$(word 4,$1))
# $(call install_sources,PACKAGES[,tools]): with "tools", leave the module out
install_sources = $(filter-out $(if $2,%.ko),\
	$(foreach entry,$(call install_entries,$1),$(call entry_source,$(subst |, ,$(entry)))))
install_trees = $(foreach entry,$(call install_entries,$1),\
	$(if $(findstring |tree|,$(entry)),$(lastword $(subst |, ,$(entry)))))

run_installer = $(if $(filter-out $(ALL_PACKAGES) selftests,$(PACKAGES)),\
		$(error PACKAGES takes these names: $(ALL_PACKAGES)))\
	DESTDIR='$(DESTDIR)' PREFIX='$(PREFIX)' tools/packaging/install-files $1 \
	$(patsubst %,'%',$(call install_entries,$(PACKAGES)))
