#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# export, import, convert and the classic commands, on a tree of files.
# shellcheck source=../lib/ktap.sh
. "$(dirname "$0")/../lib/ktap.sh"

program=$(realpath "${IOTREE:-${BUILD:-build}/iotree}")

setup() {
	cd "$scratch" || exit
	mkdir -p root/usr/sbin root/boot
	for name in ioscan insf rmsf ioinit add_drv rem_drv drvconfig; do
		ln -s "$program" "root/usr/sbin/$name"
	done
	cat >table <<-'END'
		iotree-instances 1
		ctlr 4 ahci /pci/0000-00/1f.2/scsi_ctlr/0
		disk 0 sd /pci/0000-00/1f.2/scsi_ctlr/0/target/10/lun/0 id=wwn:a model="A:B C"
		disk 1 sd /pci/0000-00/1f.2/scsi_ctlr/0/target/2/lun/0 id=wwn:b
		lan 0 e1000e /pci/0000-00/19.0 id=mac:02:00:00:00:00:01
		major sd block=300 char=301
		end
	END
	iotree import table >/dev/null
}

iotree() {
	"$program" --root "$scratch/root" "$@"
}

classic() {
	"$scratch/root/usr/sbin/$1" --root "$scratch/root" "${@:2}"
}

name_of() {
	iotree export | awk -v id="id=$1" '$5 == id { print $1 $2 }'
}

test_every_format_is_exported_and_imported_into_an_empty_tree() {
	local expected

	expected=$(iotree export --format ioconfig.conf)
	for format in native json path_to_inst ioconfig ioconfig.conf; do
		mkdir "$format"
		iotree export --format "$format" | "$program" import --root "$format" --format "$format"
		assert_equal "$("$program" export --root "$format" --format ioconfig.conf)" "$expected"
	done
}

test_the_kept_files_are_the_exports() {
	for format in path_to_inst ioconfig ioconfig.conf; do
		iotree export --format "$format" | cmp - "root/etc/$format"
	done
	cmp root/etc/ioconfig root/boot/iotree/ioconfig
}

test_a_tree_without_the_classic_commands_gets_no_classic_files() {
	mkdir plain
	cp "$program" alone
	./alone import --root plain table
	assert_equal "$(ls plain/etc)" iotree
}

test_import_goes_by_identity_and_a_dry_run_changes_nothing() {
	printf '%s\n' 'iotree-instances 1' 'disk 1 sd /x id=wwn:a' 'disk 0 sd /y id=wwn:b' end >theirs
	cp -a root before
	assert_contains "$(iotree import --dry-run theirs)" "disk0 becomes disk1"
	diff -r --no-dereference root before
	iotree import theirs
	assert_equal "$(name_of wwn:a) $(name_of wwn:b)" "disk1 disk0"
	assert_equal "$(iotree import theirs)" ""
}

test_import_is_the_way_out_when_both_copies_are_lost() {
	iotree export --format json backup
	rm root/etc/iotree/instances root/boot/iotree/instances
	assert_fails 1 "LOST" iotree scan
	assert_fails 1 "LOST" iotree export
	iotree import --format json backup
	iotree scan
	assert_equal "$(name_of wwn:b)" disk1
}

test_a_wrong_or_empty_file_is_not_imported() {
	printf '"/a" 7 "sd"\n"/b" x "sd"\n' >wrong
	assert_fails 1 "wrong:2: the instance 'x'" iotree import --format path_to_inst wrong
	assert_fails 1 "holds no records" iotree import --format path_to_inst <<<"# nothing"
	assert_fails 1 "is empty" iotree convert --from path_to_inst --to json /dev/null -
	assert_fails 1 "holds no assignments" classic ioinit -f /dev/null
	refute grep -q '^disk 7' root/etc/iotree/instances
}

test_convert_writes_nothing_if_a_record_does_not_fit() {
	printf '"/a" 0 "seventeen_letters"\n"/b" 0 "sd"\n' >in
	echo old >out
	assert_fails 1 "has 17 characters" iotree convert --from path_to_inst --to ioconfig in out
	assert_equal "$(<out)" old
	iotree convert --force --from path_to_inst --to ioconfig in out
	assert_equal "$(iotree convert --from ioconfig --to path_to_inst out - | grep -v '^#')" '"/b" 0 "sd"'
	assert_fails 2 "--to is required" iotree convert --from json in out
}

test_output_goes_through_links_and_keeps_the_mode() {
	install -m 600 /dev/null private
	ln -s private link
	iotree export link
	assert_equal "$(stat -c %a private) $(head -n 1 private)" "600 iotree-instances 1"
	assert_fails 1 "No space left" iotree export /dev/full
}

test_files_past_the_limit_are_refused() {
	awk 'BEGIN { for (n = 0; n <= 2000000; n++) print "0" }' >many
	assert_fails 1 "many:2000001: more records than the limit" \
		iotree convert --from ioconfig.conf --to json many -
	truncate -s 2G huge
	assert_fails 1 "larger than the limit" iotree convert --from ioconfig --to json huge -
}

test_an_edit_counts_at_a_scan_and_a_clash_fails_it() {
	sed -i 's|/2/lun/0" 1|/2/lun/0" 0|' root/etc/path_to_inst
	assert_fails 1 "path_to_inst:7 give disk0 to two devices" iotree scan
	sed -i 's|/10/lun/0" 0|/10/lun/0" 9|' root/etc/path_to_inst
	classic drvconfig
	assert_equal "$(name_of wwn:a) $(name_of wwn:b)" "disk9 disk0"
}

test_a_removed_file_is_written_again() {
	mv root/etc/ioconfig.conf old
	assert_contains "$(iotree scan 2>&1)" "iotree reset"
	cmp old root/etc/ioconfig.conf
}

test_ioscan_F_has_19_fields_whatever_the_model_is_called() {
	assert_equal "$(classic ioscan -kF | awk -F: '{ print NF }' | sort -u)" 19
	assert_equal "$(classic ioscan -FC disk -I 0 | cut -d: -f1,9,10,13,16-)" \
		"scsi:disk:sd:0:NO_HW:DEVICE:A B C:4"
}

test_ioscan_sorts_by_path_and_filters() {
	assert_equal "$(classic ioscan -f | awk 'NR > 2 { print $1 $2 }' | xargs)" "lan0 ctlr4 disk1 disk0"
	assert_equal "$(classic ioscan -F -H pci/0000-00/1f.2/scsi_ctlr/0/target/2 | cut -d: -f13)" 1
	assert_equal "$(classic ioscan -FC ext_bus | cut -d: -f10)" ahci
	assert_fails 1 "no device matches" classic ioscan -H /pci/0000-00/1f.2/scsi_ctlr/0/target/1
	assert_fails 2 "-I needs -C or -d" classic ioscan -I 0
}

test_ioinit_swaps_and_applies_all_lines_or_none() {
	classic ioscan -kFC disk | awk -F: '{ print $11, $9, 1 - $13 }' >swap
	head -n 1 swap >half
	assert_fails 1 "half:1: disk0 belongs to" classic ioinit -f half
	{ cat swap && echo "/pci/0000-00/19.0 disk 5"; } >wrong
	assert_fails 1 "wrong:3: the device at /pci/0000-00/19.0 is of class lan" classic ioinit -f wrong
	assert_equal "$(name_of wwn:a)" disk0
	classic ioinit -f swap -r
	assert_equal "$(name_of wwn:a) $(name_of wwn:b)" "disk1 disk0"
}

test_rmsf_retires_or_releases_what_is_below_a_path() {
	assert_fails 2 "give either" classic rmsf
	classic rmsf -a /dev/io/disk1
	iotree export | grep '^disk 1 .* retired'
	classic rmsf --release -H /pci/0000-00/1f.2
	assert_equal "$(iotree export | awk '/^(ctlr|disk|lan) / { print $1 $2 }' | xargs)" "disk1 lan0"
}

test_lsdev_lists_majors() {
	assert_equal "$(iotree lsdev -h 300 | xargs)" "301 300 sd disk"
	assert_fails 1 "no driver matches" iotree lsdev -b 301
}

test_add_drv_and_rem_drv_undo_each_other() {
	assert_fails 2 "not the name of a kernel module" classic add_drv ../x
	assert_fails 2 "an octal mode" classic add_drv -m '* 0669 root root' e1000e
	classic add_drv -i '"pci8086,10d3" "usb403,6001"' -m '* 0660 root disk' e1000e
	grep -Fx 'alias pci:v00008086d000010D3* e1000e' root/etc/modprobe.d/*
	assert_fails 1 "already installed" classic add_drv e1000e
	classic rem_drv -C e1000e
	assert_equal "$(find root/etc -name '*add_drv*')" ""
	iotree export | grep '^lan 0 .* retired'
	assert_fails 1 "not installed with add_drv" classic rem_drv e1000e
}

run_tests
