# SPDX-License-Identifier: GPL-2.0
ifneq ($(KDIR),)
PARROT := $(abspath $(MODULE_BUILD)/outside)/parrot/iotree_parrot.ko
SELFTEST_FILES_admin += $(PARROT)

# Built as the modules of ../hwgraph are, against what is installed.
$(PARROT): selftests/admin/module/iotree_parrot.c $(abspath $(MODULE_BUILD)/outside)/installed
	@mkdir -p $(@D) && cp -u $< $(@D) && sed s/mbox/iotree_parrot/ kmod/sample/Makefile >$(@D)/Makefile
	@$(MAKE) $(outside_make)
endif
