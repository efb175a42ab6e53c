# SPDX-License-Identifier: GPL-2.0
# Builds iotree.ko against KDIR, or for the guest kernel that KERNEL names.

ifdef KERNEL
override KDIR := $(shell $(VM) path kdir --kernel $(KERNEL))
ifeq ($(KDIR),)
$(error the headers of guest kernel $(KERNEL) could not be had)
endif
COMPILERS = $(shell $(VM) compilers --kernel $(KERNEL))
# Debugging information is a third of the time that a build takes.
KCFLAGS ?= -g0 $(WERROR_FLAGS) $(KCFLAGS_$(KERNEL))
# The kernels zero the stack, which would hide an uninitialised variable from the tests.
KCFLAGS_debug := -ftrivial-auto-var-init=pattern
W ?= 1
else
KDIR ?= $(wildcard /lib/modules/$(shell uname -r)/build)
endif

no_headers = echo "No headers for the running kernel: install linux-headers-$$(uname -r)," \
	"or name a kernel with KDIR=. $(1)" >&2

.PHONY: module FORCE
FORCE:

ifeq ($(KDIR),)

module:
	@$(call no_headers,Building for the test guest's kernel instead.)
	@$(NEED) python3 kmod xz-utils libelf1
	@$(MAKE) module KERNEL=default

else

KERNEL_RELEASE := $(shell cut -s -d'"' -f2 $(KDIR)/include/generated/utsrelease.h 2>/dev/null)
ifeq ($(KERNEL_RELEASE),)
$(error KDIR=$(KDIR) is not a configured kernel tree: it has no include/generated/utsrelease.h)
endif
MODULE_BUILD := $(BUILD)/$(KERNEL_RELEASE)
MODULE := $(MODULE_BUILD)/kmod/iotree.ko

# $(call mirror,FROM,TO): these kernels write objects beside the sources, so give them links.
mirror = mkdir -p $(2) && find $(2) -xtype l -delete && cp -rsf $(abspath $(1))/. $(2)

# $(MAKE) $(call kbuild,FOLDER) builds the module in FOLDER. BTF would need pahole and vmlinux.
kbuild = -C $(KDIR) M=$(abspath $(1)) KCFLAGS='$(KCFLAGS)' $(if $(W),W=$(W)) \
	CONFIG_DEBUG_INFO_BTF_MODULES=

$(MODULE): FORCE
	@$(call mirror,kmod,$(@D))
	@$(COMPILERS) $(MAKE) $(call kbuild,$(@D)) IOTREE_INCLUDE=$(CURDIR)/include modules

# Kbuild ignores the status of sparse for warnings, so any output fails.
.PHONY: sparse
sparse:
	@$(call mirror,kmod,$(dir $(MODULE)))
	@! { $(MAKE) -s $(call kbuild,$(dir $(MODULE))) IOTREE_INCLUDE=$(CURDIR)/include C=2 \
		$(SPARSE_FILES) 2>&1 || echo "sparse failed"; } | grep .

module: $(MODULE)
	@ln -sfr $< $(BUILD)/iotree.ko

endif
