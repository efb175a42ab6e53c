#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# make install and make uninstall, into a folder.
# shellcheck source=../lib/ktap.sh
. "$(dirname "$0")/../lib/ktap.sh"

in_stage() {
	make -s BUILD="$(realpath --relative-to=. "${BUILD:-build}")" KDIR= \
		DESTDIR="$scratch/a root" "$@"
}

staged_files() {
	find "$scratch/a root" -not -type d -printf '/%P\n' | sort
}

test_uninstall_leaves_only_the_table_and_edited_files() {
	in_stage install
	cd "$scratch/a root"
	[[ -x usr/bin/iotree && -s usr/share/man/man8/iotree-list.8 ]]
	[[ -e usr/lib/systemd/system/sysinit.target.wants/iotree.service ]]
	echo table >etc/iotree/instances
	echo '# edited' >>etc/iotree/iotree.conf
	cd -
	in_stage install
	assert_equal "$(tail -n 1 "$scratch/a root/etc/iotree/iotree.conf")" '# edited'
	in_stage uninstall
	assert_equal "$(staged_files | xargs)" '/etc/iotree/instances /etc/iotree/iotree.conf'
	assert_equal "$(find "$scratch/a root" -type d -name '*iotree*' -printf '/%P\n')" /etc/iotree
}

test_install_removes_what_only_an_earlier_release_had() {
	local units="$scratch/a root/usr/lib/systemd/system"

	mkdir -p "$units"/{iotree-ahead.service.d,iotree.service.wants}
	touch "$units"/iotree-ahead.service{,.d/sandbox.conf}
	ln -s ../iotree-ahead.service "$units/iotree.service.wants"
	mkdir "$units/iotree.service.d"
	touch "$units/iotree.service.d/sandbox.conf"
	install -D /dev/null "$units/../../udev/rules.d/63-iotree-machine.rules"
	install -D /dev/null "$units/../../../share/doc/iotree/booting.md"
	in_stage install
	refute grep -E 'sandbox|63-iotree-machine|iotree/booting.md' <(staged_files)
	grep -qx /usr/share/doc/iotree/Documentation/administration/booting.md <(staged_files)
	assert_equal "$(find "$units" -path '*ahead*' -printf '%P %l')" \
		'iotree-ahead.service iotree.service'
}

test_no_file_is_in_two_packages() {
	local package

	for package in iotree iotree-classic iotree-dev iotree-dkms; do
		mkdir "$scratch/a root"
		in_stage install PACKAGES=$package
		staged_files >>"$scratch/all"
		rm -r "$scratch/a root"
	done
	grep -qx /usr/sbin/ioscan "$scratch/all"
	assert_equal "$(sort "$scratch/all" | uniq -d)" ''
}

test_rules_and_units_follow_the_prefix() {
	in_stage install PREFIX=/usr/local
	cd "$scratch/a root"
	grep -q /usr/local/bin/iotree usr/local/lib/udev/rules.d/61-iotree.rules
	grep -q /usr/local/bin/iotree usr/local/lib/systemd/system/iotree.service
	refute grep -rIE '/usr/(s?bin|share)/iotree' .
}

test_an_unknown_package_is_refused() {
	assert_fails 2 'PACKAGES takes these names' in_stage install PACKAGES=iotree-clasic
}

run_tests
