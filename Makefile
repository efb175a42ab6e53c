# SPDX-License-Identifier: GPL-2.0

define HELP
make [KDIR=DIR]          the module and the tools, in build/
make tools               the tools alone, which need no kernel headers
make module [KERNEL=K]   the module; K is a guest's: 6.1, 6.12, backports, arm64 or debug
make install, uninstall  [KDIR=DIR] [PREFIX=/usr] [DESTDIR=DIR] [PACKAGES="iotree ..."]
make deb                 Debian packages, in build/; DEB_HOST_ARCH=arm64 cross-builds them
make demo                show names surviving a reboot, in a QEMU guest
make shell [KERNEL=K]    a root prompt in that guest
make in-guest CMD='...'  run a command in a new guest, in a directory that it shares with the host
                         [SHARE=DIR] [KERNEL=K] [GUEST_PACKAGES="..."] [MEMORY=MiB] [CPUS=N]
make test [KERNEL=K]     host tests, then kselftests and the quick boot scenarios on one guest
make test-all            every test on every amd64 guest, and the tests of the packages
make test-arm64          the naming scenarios and the framework's kselftests on arm64
make test-unit           the unit tests alone, with no QEMU; [TESTS="Suite.*"] picks some
make test-host           the unit tests and the host's script tests
make test-sanitize       the host tests under ASan and UBSan
make test-debug          the kselftests on a kernel with KASAN, lockdep and kmemleak
make test-crashtest      iotree crashtest on known programs: ten seeds, and 1,000 states of each
make stress              a 30-minute race and bad calls on that kernel; 100 rewirings and kills
make test-packages       install, upgrade and remove the packages on Debian 12 and 13
make fuzz                the file parsers under libFuzzer
make bench [PROFILE=yes] iotree beside its peers, in guests
make lint [FILES="..."]  style checks and static analysis
make compile_commands.json  [KDIR=DIR|KERNEL=K] a compilation database, for editors
make deps                install the Debian packages that building and booting need
make clean               remove build/

V=1 shows the compilers' commands, and WERROR=yes fails on their warnings.
UNITY=yes makes a first build several times quicker, and one after an edit slower.
endef

# These are not make's text. It would expand them to export them, even for a $(shell), and so
# would a sub-make. That still gets the command line's other variables, from its environment.
ifneq ($(filter in-guest,$(MAKECMDGOALS)),)
unexport CMD SHARE
MAKEOVERRIDES :=
endif

BUILD ?= build
VERSION := 0.2.0
CORES := $(shell nproc)
export BUILD
MAKEFLAGS += --no-print-directory --no-builtin-rules
# All cores, unless the command line gives -j, a parent make has slots, or the order matters.
ifeq ($(MAKELEVEL)$(word 2,$(MAKECMDGOALS)),0)
MAKEFLAGS += -j$(CORES)
endif
.DELETE_ON_ERROR:
.DEFAULT_GOAL := all

VM := tools/vm/vm
NEED := tools/packaging/need-packages

include tools/packaging/module.mk
include tools/packaging/unity.mk
include tools/tools.mk
include tools/packaging/install.mk
include selftests/selftests.mk
include selftests/tests.mk
include $(sort $(wildcard tools/*/build.mk tools/packaging/install.d/*.mk))

.PHONY: all tools install uninstall deps demo shell in-guest lint clean help

all: tools module

tools: $(call install_sources,$(ALL_PACKAGES),tools)

install: $(call install_sources,$(PACKAGES))
	@$(if $(filter iotree-dkms,$(PACKAGES)),$(if $(KDIR),,$(call no_headers,Installing no module.)))
	@$(call run_installer,install)

uninstall: $(call install_trees,$(PACKAGES))
	@$(call run_installer,uninstall)

deps:
	@$(NEED) build guest

demo shell: deps
	@$(VM) $@ $(if $(KERNEL),--kernel $(KERNEL))

# The environment carries any text unchanged. PWD is where make was run, before any -C.
in-guest: export IN_GUEST_CMD := $(value CMD)
in-guest: export IN_GUEST_SHARE := $(or $(value SHARE),.)
in-guest: export IN_GUEST_FROM := $(or $(value PWD),.)
in-guest:
	@$(NEED) build guest >&2
	@vm=$$PWD/$(VM) && cd "$$IN_GUEST_FROM" && exec "$$vm" run --share="$$IN_GUEST_SHARE" \
		$(KERNEL:%=--kernel=%) $(if $(CPUS),--cpus='$(CPUS)') \
		$(if $(MEMORY),--memory='$(MEMORY)') --guest-packages='$(strip $(GUEST_PACKAGES))' \
		-- "$$IN_GUEST_CMD"

lint:
	@$(NEED) build guest test lint
	@$(MAKE) -f tools/lint/lint.mk -k -Otarget

clean:
	rm -rf $(BUILD)

help:
	@:$(info $(HELP))
