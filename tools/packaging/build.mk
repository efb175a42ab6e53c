# SPDX-License-Identifier: GPL-2.0
# make deb [DEB_HOST_ARCH=arm64]. It builds a copy of the sources, which has debian/ at its top.

DEB_TREE := $(BUILD)/deb/iotree-$(VERSION)
DEB_DATE = $(shell $(if $(SOURCE_DATE_EPOCH),date -uR -d @$(SOURCE_DATE_EPOCH),\
	git log -1 --format=%cD 2>/dev/null || date -R))
DEB_HOST_ARCH ?= $(if $(CROSS_COMPILE),\
	$(shell dpkg-architecture -t $(notdir $(CROSS_COMPILE:-=)) -q DEB_HOST_ARCH 2>/dev/null))
DEB_FOREIGN = $(filter-out $(shell dpkg --print-architecture),$(DEB_HOST_ARCH))
# Its path must still hold in the copy.
DEB_NATIVE := $(if $(filter-out file,$(origin NATIVE_IOTREE)),$(abspath $(NATIVE_IOTREE)))
# A lintian newer than ours must not fail a user's build, and it adds errors as well as warnings.
LINTIAN_FAILS := $(if $(WERROR_FLAGS),--fail-on error --fail-on warning,--fail-on none)

.PHONY: deb
deb:
	@$(NEED) build deb $(DEB_FOREIGN:%=cross:%)
	@echo "==> building the packages"
	@mkdir -p $(DEB_TREE)
	@find $(DEB_TREE) -mindepth 1 -maxdepth 1 -not -name build -exec rm -rf {} +
	@cp -a Makefile $(wildcard README.md) Documentation include kmod selftests tools udev \
		tools/packaging/debian $(DEB_TREE)
	@sed -i 's/@VERSION@/$(VERSION)/; s/@DATE@/$(DEB_DATE)/' $(DEB_TREE)/debian/changelog
	$(Q)cd $(DEB_TREE) && env -u MAKEFLAGS -u MAKELEVEL -u BUILD -u KERNEL -u KDIR \
		$(DEB_NATIVE:%=NATIVE_IOTREE=%) dpkg-buildpackage --build=binary --no-sign \
		--no-pre-clean $(DEB_FOREIGN:%=--host-arch=% --build-profiles=cross) \
		$(if $(Q),>../log 2>&1 || { tail -n 40 ../log; exit 1; })
	@rm -f $(BUILD)/iotree*.deb
	@mv $(BUILD)/deb/*.deb $(BUILD)
	$(Q)lintian --allow-root $(LINTIAN_FAILS) --tag-display-limit 3 $(BUILD)/iotree*.deb
	@ls $(BUILD)/iotree*.deb
