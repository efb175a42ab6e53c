# SPDX-License-Identifier: GPL-2.0
# What "make lint" runs: each checker on those of FILES, or of all files, that are its kind.
# Debian 12's checkers define what passes. Newer ones may find more.

BUILD ?= build
OUT := $(BUILD)/lint
FILES ?= .
files := $(wildcard $(shell git ls-files --cached --others --exclude-standard -- $(FILES) \
	2>/dev/null || find $(FILES) -type f -not -path './$(BUILD)/*' | sed 's,^\./,,'))
ifeq ($(files),)
$(error FILES names no source file)
endif

# $(call run_by,REGEX): the files whose first line names such an interpreter
run_by = $(shell awk '/^#!.*$1/ { print FILENAME } { nextfile }' $(files))

cpp := $(filter %.cpp %.hpp,$(files))
c := $(filter %.c %.h,$(files))
kernel_c := $(filter-out %/invent.h,$(filter kmod/% include/%,$(c)))
user_c := $(filter-out $(kernel_c),$(c))
library_c := $(filter tools/libinvent/%.c,$(c))
module_c := $(filter-out kmod/sample/%,$(filter kmod/%.c,$(c)))
shell := $(sort $(filter %.sh %.bash,$(files)) $(call run_by,[\/ ](ba)?sh))
python := $(sort $(filter %.py,$(files)) $(call run_by,python))
typed := $(filter-out selftests/%,$(filter %.py,$(python)))
pages := $(filter Documentation/man/%,$(files))
tidy := $(addprefix tidy/,$(sort $(dir $(filter %.cpp,$(cpp)))))

checks := $(tidy) $(if $(module_c),sparse) $(if $(kernel_c),checkpatch-kernel kernel-doc) \
	$(if $(user_c),checkpatch-user) $(if $(cpp),format type-names) \
	$(if $(cpp),layers) $(if $(kernel_c),kmod-layers) $(if $(shell),shellcheck) \
	$(if $(library_c),library-warnings) \
	$(if $(python),flake8) $(if $(typed),mypy) $(if $(pages),roff) spdx

.PHONY: all $(checks)
all: $(checks)

# Its releases lay the same code out differently.
CLANG_FORMAT = $(shell command -v clang-format-14)
format:
	@$(if $(CLANG_FORMAT),$(CLANG_FORMAT) --dry-run --Werror $(cpp),\
		echo "The layout of C++ is not checked: that needs clang-format-14, as on Debian 12." >&2)

# clang-tidy reports the compiler's warnings in C++.
library-warnings:
	@$(CC) -fsyntax-only -std=gnu11 -Wall -Wextra -Werror -Iinclude -Iinclude/uapi \
		-DIOTREE_PROGRAM='""' $(library_c)

# Two types of one name link without complaint, and then share their inline functions.
type-names:
	@awk '/^namespace / { space = $$2 } \
		/^(struct|class) [A-Za-z]+ [^;]*[{]/ && seen[space, $$2]++ { \
			print FILENAME ": another header defines " $$2 " too"; twice = 1 } \
		END { exit twice }' tools/*/*.hpp

# What the folders of the tools, and those of the module, may know of each other.
layers:
	@/usr/bin/python3 tools/lint/layers.py

kmod-layers:
	@/usr/bin/python3 tools/lint/kmod_layers.py

# A folder is one translation unit, so that the library headers are parsed once.
$(tidy): tidy/%:
	@mkdir -p $(OUT)/$*
	@printf '#include "%s"\n' $(foreach file,$(filter %.cpp,$(cpp)),\
		$(if $(filter $*,$(dir $(file))),$(file))) >$(OUT)/$*all.cpp
	@clang-tidy --quiet --config-file=.clang-tidy $(OUT)/$*all.cpp -- -std=c++20 -Wall -Wextra \
		-fno-caret-diagnostics -I. -Itools -Iinclude -Iinclude/uapi -DIOTREE_VERSION='""'

LINUX = $(shell tools/vm/vm path source)
CHECKPATCH = $(LINUX)/scripts/checkpatch.pl --no-tree --terse --no-summary --show-types --file

checkpatch-kernel:
	@$(CHECKPATCH) $(kernel_c)

# Without the advice to use what only the kernel has.
checkpatch-user:
	@$(CHECKPATCH) --ignore PREFER_DEFINED_ATTRIBUTE_MACRO,VOLATILE,STRCPY,STRNCPY,SSCANF_TO_KSTRTO \
		--ignore NEW_TYPEDEFS,ARRAY_SIZE,NAKED_SSCANF,USE_NEGATIVE_ERRNO,ENOSYS $(user_c)

kernel-doc:
	@$(LINUX)/scripts/kernel-doc -none -Werror $(kernel_c)

# Modules for guests are always compiled with W=1.
sparse:
	@$(MAKE) -s KERNEL=default WERROR=yes sparse SPARSE_FILES='$(module_c:kmod/%.c=%.o)'

shellcheck:
	@shellcheck --external-sources --source-path=SCRIPTDIR --format=gcc $(shell)

flake8:
	@/usr/bin/python3 -m flake8 $(python)

mypy:
	@MYPYPATH=tools:tools/lint /usr/bin/python3 -m mypy --strict --no-error-summary \
		--cache-dir=$(OUT)/mypy $(typed)

roff:
	@! for page in $(pages); do groff -t -man -ww -z $$page 2>&1; done | grep .

spdx:
	@awk 'FNR <= 2 && /SPDX-License-Identifier/ { nextfile } \
		FNR == 2 { print FILENAME ": no SPDX line"; missing = 1; nextfile } \
		END { exit missing }' $(cpp) $(c) $(shell) $(python) $(filter %.mk,$(files)) /dev/null
