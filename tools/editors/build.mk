# SPDX-License-Identifier: GPL-2.0
# A compilation database, for clangd and other editors' tools.

# The module's flags are known only once Kbuild has built it.
compile_commands.json: $(MODULE) FORCE
	@$(NEED) python3
	@tools/editors/compile_commands.py $@ $(if $(KDIR),--module $(KDIR) $(MODULE_BUILD)/kmod) \
		-- $(CXX) $(TOOLS_FLAGS) $(RUNTIME_FLAGS) $(CPPFLAGS) -DIOTREE_VERSION='"$(VERSION)"'
	@$(if $(KDIR),,echo "$@ has the C++ alone; KDIR=DIR or KERNEL=default adds the module." >&2)
