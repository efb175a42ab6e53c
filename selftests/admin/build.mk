# SPDX-License-Identifier: GPL-2.0
ifneq ($(KDIR),)
ADMIN_OUTSIDE := $(abspath $(MODULE_BUILD)/outside)
PARROT := $(ADMIN_OUTSIDE)/admin/iotree_parrot.ko
GAUGE := $(ADMIN_OUTSIDE)/admin/iotree_gauge.ko
BARE := $(ADMIN_OUTSIDE)/admin/iotree_bare.ko
SAMPLES := $(addprefix $(ADMIN_OUTSIDE)/mbox/,drum.ko mydisk.ko mytape.ko)
SELFTEST_FILES_admin += $(PARROT) $(GAUGE) $(BARE) $(SAMPLES) $(ADMIN_OUTSIDE)/mbox/mbox.ko

# Built as the modules of ../hwgraph are, against what is installed.
$(PARROT): $(wildcard selftests/admin/module/*.c) $(ADMIN_OUTSIDE)/installed
	@mkdir -p $(@D) && cp -u $(filter %.c,$^) kmod/sample/Makefile $(@D)
	@$(MAKE) $(outside_make)
	@touch $@

$(GAUGE) $(BARE): $(PARROT) ;
$(SAMPLES): $(ADMIN_OUTSIDE)/mbox/mbox.ko ;
endif
