# SPDX-License-Identifier: GPL-2.0
SELFTESTS_32 += serial/modem serial/like_8250

# OUTSIDE and outside_make come from hwgraph/build.mk, which is read first.
ifneq ($(KDIR),)
SELFTEST_FILES_serial += $(OUTSIDE)/shout/shout.ko

$(OUTSIDE)/shout/shout.ko: selftests/serial/module/shout.c $(OUTSIDE)/installed
	@mkdir -p $(@D) && cp -u $< $(@D) && cp kmod/sample/Makefile $(@D)
	@$(MAKE) $(outside_make)
endif
