# SPDX-License-Identifier: GPL-2.0
# Builds the kselftest collections. They are installed, as the package "selftests", only in guests.
# Documentation/development/testing.md says what a collection may hold.

NOT_COLLECTIONS := unit host boot fuzz lib
ALL_COLLECTIONS := $(filter-out $(NOT_COLLECTIONS),\
	$(patsubst selftests/%/,%,$(sort $(wildcard selftests/*/))))
ALL_COLLECTIONS := $(filter-out selftests/%,$(ALL_COLLECTIONS))
COLLECTIONS ?= $(ALL_COLLECTIONS)

KSELFTEST := /opt/kselftest
HARNESS := $(BUILD)/kselftest
SELFTEST_FLAGS := -O1 -Wall $(WERROR_FLAGS) -D_GNU_SOURCE= -pthread -isystem $(HARNESS) \
	-Iselftests/lib -Iinclude -Iinclude/uapi -MMD -MP

# The harness allows a test 30 seconds, which a busy host's emulated CPU cannot promise.
$(HARNESS)/kselftest_harness.h:
	@mkdir -p $(@D)/kselftest
	@from=$$($(VM) path source)/tools/testing/selftests && \
	cp $$from/kselftest.h $$from/run_kselftest.sh $(@D) && \
	cp $$from/kselftest/runner.sh $$from/kselftest/prefix.pl $(@D)/kselftest && \
	sed 's/^#define TEST_TIMEOUT_DEFAULT.*/#define TEST_TIMEOUT_DEFAULT 300/' \
		$$from/kselftest_harness.h >$@

RUNNER := $(addprefix $(HARNESS)/,run_kselftest.sh kselftest/runner.sh kselftest/prefix.pl)
$(RUNNER): $(HARNESS)/kselftest_harness.h ;

$(BUILD)/selftests/%: selftests/%.c $(HARNESS)/kselftest_harness.h
	@mkdir -p $(@D)
	@echo "  CC      $<"
	@$(CC) $(SELFTEST_FLAGS) -MT $@ -c -o $@.o $<
	@$(CC) -pthread -o $@ $@.o $(LDLIBS)

# Static, since guests have no 32-bit libraries.
$(BUILD)/selftests/%_32: selftests/%.c $(HARNESS)/kselftest_harness.h
	@mkdir -p $(@D)
	@echo "  CC32    $<"
	@$(CC) -m32 -D_FILE_OFFSET_BITS=64 $(SELFTEST_FLAGS) -MT $@ -c -o $@.o $<
	@$(CC) -m32 -static -pthread -o $@ $@.o $(LDLIBS)

SELFTESTS_32 :=
include $(sort $(wildcard selftests/*/build.mk))
-include $(wildcard $(BUILD)/selftests/*/*.d $(BUILD)/selftests/*/helpers/*.d)

# $(call install_selftests,FOLDER): programs for its C files, and its other files as they are
install_selftests = $(call install_programs,selftests,$(KSELFTEST)/$1,\
	$(patsubst %.c,$(BUILD)/%,$(wildcard selftests/$1/*.c)) \
	$(foreach name,$(if $(filter x86_64,$(TARGET_PROCESSOR)),$(SELFTESTS_32)),\
		$(if $(filter $1/,$(dir $(name))),$(BUILD)/selftests/$(name)_32))\
	$(filter-out %.c %.h %.mk %/settings %/__pycache__ %/helpers %/data %/module,$(wildcard selftests/$1/*)))

ifneq ($(filter selftests,$(PACKAGES)),)
$(foreach name,lib $(COLLECTIONS),$(foreach folder,$(name) $(name)/helpers $(name)/data,\
	$(call install_selftests,$(folder))))
$(foreach name,$(COLLECTIONS),\
	$(call install_programs,selftests,$(KSELFTEST)/$(name)/helpers,$(SELFTEST_FILES_$(name))))
ifneq ($(COLLECTIONS),)
$(foreach file,$(RUNNER),\
	$(call install_as,selftests,$(file:$(HARNESS)/%=$(KSELFTEST)/%),$(file),program))
endif
endif
