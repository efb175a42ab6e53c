# SPDX-License-Identifier: GPL-2.0
# Builds a module of each C file here, against an installed iotree.
# Kbuild reads the first half.

ifneq ($(KERNELRELEASE),)

obj-m := $(patsubst $(M)/%.c,%.o,$(filter-out %.mod.c,$(wildcard $(M)/*.c)))
ccflags-y := -I$(M)/include

else

RELEASE ?= $(shell uname -r)
KDIR ?= /lib/modules/$(RELEASE)/build
PREFIX ?= /usr
# From make install, or else from DKMS.
IOTREE_SYMBOLS ?= $(firstword $(wildcard $(DESTDIR)/usr/lib/modules/$(RELEASE)/extra/iotree.symvers \
	$(DESTDIR)/var/lib/dkms/iotree/kernel-$(RELEASE)-$(shell uname -m)/module/Module.symvers))

.PHONY: modules clean

# A link keeps the C library's headers, which lie beside iotree's, out of the kernel's way.
modules:
	$(if $(IOTREE_SYMBOLS),,$(error iotree's module is not installed for kernel $(RELEASE)))
	mkdir -p include
	ln -sfn $(DESTDIR)$(PREFIX)/include/iotree include/iotree
	$(MAKE) -C $(KDIR) M=$(CURDIR) KBUILD_EXTRA_SYMBOLS=$(IOTREE_SYMBOLS) modules

clean:
	$(MAKE) -C $(KDIR) M=$(CURDIR) clean
	rm -rf include

endif
