# SPDX-License-Identifier: GPL-2.0
SELFTESTS_32 += hwgraph/hwgfs

$(BUILD)/selftests/hwgraph/invent: $(BUILD)/libinvent/libinvent.so.1
$(BUILD)/selftests/hwgraph/invent: private override LDLIBS += $(BUILD)/libinvent/libinvent.so.1

ifneq ($(KDIR),)
OUTSIDE := $(abspath $(MODULE_BUILD)/outside)
SELFTEST_FILES_hwgraph += $(OUTSIDE)/mbox/mbox.ko $(OUTSIDE)/graph_test/graph_test.ko

# Both modules see only what is installed, and are built with the sample's own Makefile.
$(OUTSIDE)/installed: $(MODULE) $(BUILD)/libinvent/invent.pc \
		$(wildcard kmod/sample/* include/iotree/* include/uapi/iotree/*)
	@$(MAKE) -s -o $(MODULE) -o FORCE install DESTDIR=$(OUTSIDE)/root PREFIX=/usr \
		PACKAGES='iotree-dev iotree-dkms'
	@touch $@

outside_make = -s -C $(@D) KDIR=$(abspath $(KDIR)) RELEASE=$(KERNEL_RELEASE) PREFIX=/usr \
	DESTDIR=$(OUTSIDE)/root KCFLAGS='$(KCFLAGS)' CONFIG_DEBUG_INFO_BTF_MODULES=

$(OUTSIDE)/mbox/mbox.ko: $(OUTSIDE)/installed
	@mkdir -p $(@D) && cp -u $(OUTSIDE)/root/usr/share/iotree/sample/* $(@D)
	@$(MAKE) $(outside_make)

$(OUTSIDE)/graph_test/graph_test.ko: selftests/hwgraph/module/graph_test.c $(OUTSIDE)/installed
	@mkdir -p $(@D) && cp -u $< $(@D) && cp kmod/sample/Makefile $(@D)
	@$(MAKE) $(outside_make)
endif
