# SPDX-License-Identifier: GPL-2.0
# make deb. The build runs on a copy of the sources, which has debian/ at its top.

DEB_TREE := $(BUILD)/deb/iotree-$(VERSION)
DEB_DATE = $(shell git log -1 --format=%cD 2>/dev/null || date -R)

.PHONY: deb
deb:
	@$(NEED) build deb
	@echo "==> building the packages"
	@mkdir -p $(DEB_TREE)
	@find $(DEB_TREE) -mindepth 1 -maxdepth 1 -not -name build -exec rm -rf {} +
	@cp -a Makefile $(wildcard README.md) Documentation include kmod selftests tools udev \
		tools/packaging/debian $(DEB_TREE)
	@sed -i 's/@VERSION@/$(VERSION)/; s/@DATE@/$(DEB_DATE)/' $(DEB_TREE)/debian/changelog
	@cd $(DEB_TREE) && env -u MAKEFLAGS -u MAKELEVEL -u BUILD -u KERNEL -u KDIR \
		dpkg-buildpackage --build=binary --no-sign --no-pre-clean >../log 2>&1 || \
		{ tail -n 40 ../log; exit 1; }
	@rm -f $(BUILD)/iotree*.deb
	@mv $(BUILD)/deb/*.deb $(BUILD)
	@lintian --fail-on error --tag-display-limit 3 $(BUILD)/iotree*.deb
	@ls $(BUILD)/iotree*.deb
