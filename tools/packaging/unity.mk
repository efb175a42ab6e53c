# SPDX-License-Identifier: GPL-2.0
# UNITY=yes compiles each C++ directory as one unit. A build from nothing is then several times
# quicker, but an edit recompiles the whole directory, and a missing #include goes unnoticed. So it
# is off for the goals that people build after an edit, and stays off in that build directory.
EDITING_GOALS := all tools test-unit $(BUILD)/iotree $(BUILD)/unit-tests
UNITY ?= $(if $(wildcard $(BUILD)/obj/tools/base)$(filter $(EDITING_GOALS),$(or $(MAKECMDGOALS),all)),no,yes)

ifeq ($(UNITY),yes)
unity_object = $(patsubst %/,$(BUILD)/obj/$(BUILD)/unity/%.o,$(sort $(dir $1)))
override TOOLS_OBJECTS = $(call unity_object,$(TOOLS_SOURCES)) $(BUILD)/obj/tools/cli/main.o
override UNIT_OBJECTS = $(call unity_object,$(UNIT_SOURCES))

# Rewritten only when the folder's list of files changes.
.PRECIOUS: $(BUILD)/unity/%.cpp
$(BUILD)/unity/%.cpp: FORCE
	@mkdir -p $(@D)
	@printf '#include "%s"\n' $(filter-out tools/cli/main.cpp,$(sort $(wildcard $*/*.cpp))) >$@.new
	@if cmp -s $@.new $@; then rm $@.new; else mv $@.new $@; fi

UNITY_FLAGS := -iquote .
endif
