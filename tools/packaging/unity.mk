# SPDX-License-Identifier: GPL-2.0
# UNITY=yes compiles each C++ folder as one unit. A build from nothing is then several times
# quicker, and one after a small edit slower. A build folder keeps to UNITY=no once it has been used.
UNITY ?= $(if $(wildcard $(BUILD)/obj/tools/base),no,yes)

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
