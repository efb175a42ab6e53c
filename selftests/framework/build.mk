# SPDX-License-Identifier: GPL-2.0
SELFTESTS_32 += framework/calls

ifdef MODULE
WITNESS := $(MODULE_BUILD)/witness/iotree_witness.ko
STACKED := $(addprefix $(dir $(WITNESS)),iotree_rack.ko iotree_shelf.ko iotree_courier.ko)
SELFTEST_FILES_framework += $(WITNESS) $(STACKED)

$(STACKED): $(WITNESS) ;

$(WITNESS): $(MODULE)
	@$(call mirror,selftests/framework/module,$(@D))
	@$(MAKE) $(call kbuild,$(@D)) IOTREE_INCLUDE=$(CURDIR)/include \
		KBUILD_EXTRA_SYMBOLS=$(abspath $(<D))/Module.symvers modules
	@touch $@
endif
