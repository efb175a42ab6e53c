# SPDX-License-Identifier: GPL-2.0
# Manual pages and completion, which come from the program's table of commands.

GENERATED := $(BUILD)/generated
PAGE_DATE = $(shell date -u +%F $(if $(SOURCE_DATE_EPOCH),-d @$(SOURCE_DATE_EPOCH)))
BASH_COMPLETION := bash-completion/completions

# Each package's folder is laid out as DATADIR is.
$(GENERATED)/iotree $(GENERATED)/iotree-classic &: $(NATIVE_IOTREE) \
		$(wildcard tools/packaging/completion/*)
	@echo "  GEN     manual pages and completion"
	@rm -rf $(GENERATED)
	@mkdir -p $(GENERATED)/iotree/zsh/vendor-completions \
		$(addprefix $(GENERATED)/,iotree/$(BASH_COMPLETION) iotree-classic/$(BASH_COMPLETION))
	$(Q)$< manual-pages --date $(PAGE_DATE) --release $(VERSION) \
		$(GENERATED)/iotree/man/man8 $(GENERATED)/iotree-classic/man/man8
	@cp tools/packaging/completion/iotree.bash $(GENERATED)/iotree/$(BASH_COMPLETION)/iotree
	@programs=$$(ls $(GENERATED)/iotree-classic/man/man8 | sed 's/\.8$$//' | xargs) && \
	for name in $$programs; do \
		ln -s iotree $(GENERATED)/iotree-classic/$(BASH_COMPLETION)/$$name; \
	done && \
	sed "s/@PROGRAMS@/$$programs/" tools/packaging/completion/iotree.zsh \
		>$(GENERATED)/iotree/zsh/vendor-completions/_iotree

$(foreach package,iotree iotree-classic,\
	$(call install_tree,$(package),$(DATADIR),$(GENERATED)/$(package)))
