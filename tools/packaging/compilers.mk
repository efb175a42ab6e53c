# SPDX-License-Identifier: GPL-2.0
# The compilers and their flags. Each variable may come from the environment or the command line.

ifdef CROSS_COMPILE
ifeq ($(origin CC),default)
CC := $(CROSS_COMPILE)gcc
endif
ifeq ($(origin CXX),default)
CXX := $(CROSS_COMPILE)g++
endif
endif
PKG_CONFIG ?= $(CROSS_COMPILE)pkg-config
CFLAGS ?= -O2
CXXFLAGS ?= -O2

# For a program that a cross build runs. It runs once, so it is not worth optimising.
CXX_FOR_BUILD ?= c++
PKG_CONFIG_FOR_BUILD ?= pkg-config
CXXFLAGS_FOR_BUILD ?= -O0

processor_of = $(firstword $(subst -, ,$1))
TARGET_PROCESSOR := $(call processor_of,$(shell $(CXX) -dumpmachine 2>/dev/null))
CROSS_BUILD := $(filter-out $(call processor_of,$(MAKE_HOST)),$(TARGET_PROCESSOR))

# A newer compiler's warning must not fail a user's build.
WERROR_FLAGS := $(if $(filter yes,$(WERROR)),-Werror)

# $(Q) starts a command that V=1 shows.
Q := $(if $(filter 1,$(V)),,@)
