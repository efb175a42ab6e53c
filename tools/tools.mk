# SPDX-License-Identifier: GPL-2.0
# The program iotree and its unit tests. Included by the top Makefile.

include tools/packaging/compilers.mk

TOOLS_DIRS := base numbering store discovery kernel formats naming boot check udev emulation capture \
	classic_files crashtest graph ioperms sysgen containers views cli classic
# As pkg-config names them. Two are only headers, and the program opens libkmod when it needs it.
TOOLS_LINKED := fmt libudev libmnl
TOOLS_PACKAGES := $(TOOLS_LINKED) libkmod CLI11 nlohmann_json
# fmt 12.2 declares fmt::format in fmt/core.h only on request.
TOOLS_FLAGS = -std=c++20 -Wall -Wextra $(WERROR_FLAGS) -Itools -Iinclude -Iinclude/uapi \
	-DFMT_DEPRECATED_HEAVY_CORE $(shell $(PKG_CONFIG) --cflags $(TOOLS_PACKAGES) 2>/dev/null)
TOOLS_LIBS = $(shell $(PKG_CONFIG) --libs $(TOOLS_LINKED) 2>/dev/null)
TOOLS_LINK_FLAGS := -Wl,--as-needed -Wl,-z,relro

# udev starts the program for single events, and loading the C++ libraries is a third of such a run.
STATIC_CXX ?= $(if $(filter /%,$(shell $(CXX) -print-file-name=libstdc++.a 2>/dev/null)),yes,no)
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

# Its name changes with the processor and the release, and everything is then compiled again.
TOOLS_CHECKED := $(BUILD)/obj/checked-$(TARGET_PROCESSOR)-$(VERSION)
$(TOOLS_CHECKED):
	$(Q)CXX='$(CXX)' PKG_CONFIG='$(PKG_CONFIG)' tools/packaging/check-libraries $(TOOLS_PACKAGES)
	@mkdir -p $(@D)
	@rm -f $(@D)/checked-*
	@touch $@

$(BUILD)/obj/%.o: %.cpp $(TOOLS_CHECKED)
	@mkdir -p $(@D)
	@echo "  CXX     $<"
	$(Q)$(CXX) $(TOOLS_FLAGS) $(RUNTIME_FLAGS) $(UNITY_FLAGS) $(CPPFLAGS) $(CXXFLAGS) \
		$(OBJECT_FLAGS) -MMD -MP -c -o $@ $<

$(BUILD)/obj/tools/cli/main.o $(BUILD)/obj/tools/capture/folder.o \
$(BUILD)/obj/$(BUILD)/unity/tools/capture.o: OBJECT_FLAGS := -DIOTREE_VERSION='"$(VERSION)"'
# Optimising these takes far longer than running them.
$(UNIT_OBJECTS): OBJECT_FLAGS := -O0 -U_FORTIFY_SOURCE

$(BUILD)/iotree: $(TOOLS_OBJECTS) | $(TOOLS_DATA)
	@echo "  LINK    $@"
	$(Q)$(CXX) $(CXXFLAGS) $(TOOLS_LINK_FLAGS) $(LDFLAGS) -o $@ $^ $(TOOLS_LIBS) $(LDLIBS)

$(BUILD)/unit-tests: $(UNIT_OBJECTS) $(filter-out %/cli/main.o,$(TOOLS_OBJECTS)) | $(TOOLS_DATA)
	@echo "  LINK    $@"
	$(Q)$(CXX) $(CXXFLAGS) $(LDFLAGS) -o $@ $^ $(TOOLS_LIBS) \
		-lrapidcheck -lgmock -lgtest_main -lgtest $(LDLIBS)

# The program as this machine can run it.
NATIVE_IOTREE ?= $(BUILD)/$(if $(CROSS_BUILD),native/)iotree
ifneq ($(CROSS_BUILD),)
$(BUILD)/native/iotree: FORCE | $(TOOLS_CHECKED)
	$(Q)$(MAKE) $@ BUILD=$(@D) KERNEL= KDIR= CROSS_COMPILE= CROSS_BUILD= STATIC_CXX=no UNITY=$(UNITY) \
		CXX='$(CXX_FOR_BUILD)' PKG_CONFIG='$(PKG_CONFIG_FOR_BUILD)' \
		CPPFLAGS='$(CPPFLAGS_FOR_BUILD)' CXXFLAGS='$(CXXFLAGS_FOR_BUILD)' \
		LDFLAGS='$(LDFLAGS_FOR_BUILD)' LDLIBS=
endif

$(TOOLS_DATA):
	@mkdir -p $(@D)
	@ln -sfnr udev/$(@F) $@

-include $(TOOLS_OBJECTS:.o=.d) $(UNIT_OBJECTS:.o=.d)
