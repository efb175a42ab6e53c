# SPDX-License-Identifier: GPL-2.0
# make fuzz [FUZZ_SECONDS=N] [FUZZ_TARGETS="json ..."]: each parser under libFuzzer, ASan and UBSan.

FUZZ_CXX ?= clang++
FUZZ_FLAGS := -O0 -gline-tables-only -ffunction-sections -fdata-sections \
	-fsanitize=address,undefined -fno-sanitize-recover=all -D_GLIBCXX_ASSERTIONS

# Each group is compiled as one unit, which is several times faster than a unit a file.
FUZZ_base := $(wildcard tools/base/*.cpp)
FUZZ_table := $(wildcard tools/numbering/*.cpp) tools/store/native.cpp tools/store/settings.cpp
FUZZ_formats := $(wildcard tools/formats/*.cpp)
FUZZ_classic := tools/classic_files/edits.cpp tools/classic/ioinit_file.cpp tools/cli/selection.cpp
FUZZ_admin := tools/ioperms/file.cpp tools/containers/shares.cpp \
	$(patsubst %,tools/sysgen/%.cpp,labels master system_file tunables)
FUZZ_others := $(addprefix tools/,discovery/class_file.cpp kernel/definition.cpp \
	kernel/profiles.cpp kernel/dump.cpp graph/directives.cpp crashtest/describe.cpp \
	crashtest/recording.cpp crashtest/replay.cpp)
FUZZ_targets := selftests/fuzz/fuzz.cpp
FUZZ_OBJECTS := $(patsubst %,$(BUILD)/fuzz/%.o,base table formats classic admin others targets)

$(FUZZ_OBJECTS): $(BUILD)/fuzz/%.o: selftests/fuzz/build.mk
	@mkdir -p $(@D)
	@echo "  CXX     $@"
	@printf '#include "%s"\n' $(FUZZ_$*) >$(@:.o=.cpp)
	@$(FUZZ_CXX) $(TOOLS_FLAGS) -I. $(FUZZ_FLAGS) -fsanitize=fuzzer-no-link -MMD -MP -c -o $@ \
		$(@:.o=.cpp)

# These files also hold code that calls into the rest of the tools. No target reaches it.
$(BUILD)/fuzz/fuzz: $(FUZZ_OBJECTS)
	@echo "  LINK    $@"
	@$(FUZZ_CXX) $(FUZZ_FLAGS) -fsanitize=fuzzer -o $@ $^ $(TOOLS_LIBS) \
		-no-pie -Wl,--unresolved-symbols=ignore-in-object-files

.PHONY: fuzz
fuzz:
	@$(NEED) build fuzz
	@$(MAKE) $(BUILD)/fuzz/fuzz $(BUILD)/iotree UNITY=$(UNITY)
	@selftests/fuzz/run $(BUILD) $(or $(FUZZ_SECONDS),3) $(FUZZ_TARGETS)

-include $(FUZZ_OBJECTS:.o=.d)
