# SPDX-License-Identifier: GPL-2.0
# libinvent and its pkg-config file.

INVENT := $(BUILD)/libinvent

# Both hold installed paths, so they are built again when PREFIX changes.
$(INVENT)/invent.pc: FORCE
	@mkdir -p $(@D)
	@printf '%s\n' 'libdir=$(LIBDIR)' 'includedir=$(INCLUDEDIR)' 'program=$(BINDIR)/iotree' '' \
		'Name: invent' 'Description: The hardware inventory' 'Version: $(VERSION)' \
		'Cflags: -I$${includedir}' 'Libs: -L$${libdir} -linvent' >$@.new
	@if cmp -s $@.new $@; then rm $@.new; else mv $@.new $@; fi

$(INVENT)/libinvent.so.1: tools/libinvent/invent.c tools/libinvent/invent.map \
		include/iotree/invent.h $(INVENT)/invent.pc $(TOOLS_CHECKED)
	@echo "  CC      $<"
	$(Q)$(CC) -std=gnu11 -Wall -Wextra $(WERROR_FLAGS) -fPIC -shared -Iinclude -Iinclude/uapi \
		-DIOTREE_PROGRAM='"$(BINDIR)/iotree"' $(CPPFLAGS) $(CFLAGS) $(LDFLAGS) \
		-Wl,-soname,$(@F) -Wl,--version-script=$(word 2,$^) -o $@ $< $(LDLIBS)
