# SPDX-License-Identifier: GPL-2.0
# The program iotree and its unit tests. Included by the top Makefile.

BUILD ?= build
VERSION ?= 0.1.0
CXXFLAGS ?= -O2
# A newer compiler's warning must not fail a user's build.
WERROR_FLAGS := $(if $(filter yes,$(WERROR)),-Werror)

TOOLS_DIRS := base numbering store formats discovery kernel pass capture graph admin cli classic
TOOLS_PACKAGES := fmt libudev libmnl
TOOLS_FLAGS := -std=c++20 -Wall -Wextra $(WERROR_FLAGS) -Itools -Iinclude -Iinclude/uapi
TOOLS_LIBS = $(shell pkg-config --libs $(TOOLS_PACKAGES))
TOOLS_LINK_FLAGS := -Wl,--as-needed -Wl,-z,relro

# udev starts the program for single events, and loading the C++ libraries is a third of such a run.
STATIC_CXX ?= $(if $(filter /%,$(shell $(CXX) -print-file-name=libstdc++.a)),yes,no)
ifeq ($(STATIC_CXX),yes)
RUNTIME_FLAGS := -DFMT_HEADER_ONLY
TOOLS_LINK_FLAGS += -static-libstdc++ -static-libgcc
endif

TOOLS_SOURCES := $(sort $(wildcard $(TOOLS_DIRS:%=tools/%/*.cpp)))
TOOLS_OBJECTS := $(TOOLS_SOURCES:%.cpp=$(BUILD)/obj/%.o)
# Lets the programs find these before they are installed.
TOOLS_DATA := $(BUILD)/classes $(BUILD)/ignored-ids
UNIT_SOURCES := $(sort $(wildcard selftests/unit/*.cpp))
UNIT_OBJECTS := $(UNIT_SOURCES:%.cpp=$(BUILD)/obj/%.o)

$(BUILD)/obj/%.o: %.cpp
	@mkdir -p $(@D)
	@echo "  CXX     $<"
	@$(CXX) $(TOOLS_FLAGS) $(RUNTIME_FLAGS) $(CPPFLAGS) $(CXXFLAGS) $(OBJECT_FLAGS) \
		-MMD -MP -c -o $@ $<

$(BUILD)/obj/tools/cli/main.o $(BUILD)/obj/tools/capture/folder.o \
$(BUILD)/obj/$(BUILD)/unity/tools/capture.o: OBJECT_FLAGS := -DIOTREE_VERSION='"$(VERSION)"'
# Optimising these takes far longer than running them.
$(UNIT_OBJECTS): OBJECT_FLAGS := -O0 -U_FORTIFY_SOURCE

$(BUILD)/iotree: $(TOOLS_OBJECTS) | $(TOOLS_DATA)
	@echo "  LINK    $@"
	@$(CXX) $(CXXFLAGS) $(TOOLS_LINK_FLAGS) $(LDFLAGS) -o $@ $^ $(TOOLS_LIBS)

$(BUILD)/unit-tests: $(UNIT_OBJECTS) $(filter-out %/cli/main.o,$(TOOLS_OBJECTS)) | $(TOOLS_DATA)
	@echo "  LINK    $@"
	@$(CXX) $(CXXFLAGS) $(LDFLAGS) -o $@ $^ $(TOOLS_LIBS) -lrapidcheck -lgmock -lgtest_main -lgtest

$(TOOLS_DATA):
	@mkdir -p $(@D)
	@ln -sfnr udev/$(@F) $@

-include $(TOOLS_OBJECTS:.o=.d) $(UNIT_OBJECTS:.o=.d)
