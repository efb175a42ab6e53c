#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# The real and the emulated machine in /hw and in hinv. The tests build on each other.
. ../lib/ktap.sh
. ./lib.sh

lun=/hw/emul/scsi_ctlr/7/target/4/lun/0
# Guests are given whole gigabytes, of which the kernel keeps less than one.
megabytes=$(awk '/^MemTotal:/ { print (int($2 / 1048576) + 1) * 1024 }' /proc/meminfo)

test_hinv_needs_neither_the_module_nor_root() {
	local listing

	unload
	listing=$(as_nobody hinv)
	assert_matches "$listing" '^CPU: .* Processor Chip Revision: [0-9]+'$'\n''FPU: '
	assert_matches "$listing" $'\n'"$(nproc) [0-9]+ MHZ x86_64 Processors?"$'\n'
	assert_contains "$listing" $'\n'"Main memory size: $megabytes Mbytes"$'\n'
	assert_contains "$listing" $'\nDisk drive: disk0, driver virtio_blk\n'
	assert_contains "$listing" $'\nOn-board serial ports: serial0'
	listing=$(as_nobody hinv -mv)
	assert_contains "$listing" 'PCI Adapter ID (vendor 0x8086, device 0x29c0) PCI slot 0'
	assert_contains "$listing" 'Location: /hw/pci/0000-00/02.0/virtio, name disk0, kernel_name vda'
	assert_contains "$listing" 'identity serial:root'
	refute test -d /sys/module/iotree
}

test_a_module_loaded_later_is_given_the_real_machine() {
	load_afresh
	grep -q '^2 2 .* tools [0-9]* /hw/pci/0000-00/02.0/virtio$' /proc/driver/iotree_inventory
	mount_hw
	assert_same_device /dev/vda /hw/pci/0000-00/02.0/virtio/disk/volume/block /hw/disk/{disk0,root}
	assert_same_device /dev/ttyS0 /hw/serial/serial0 /hw/ttys/ttyf0
	assert_equal "$(attribute /hw/pci/0000-00/02.0/virtio name)" disk0
	assert_equal "$(attr -qg vendor_id /hw/pci/0000-00/00.0)" 0x8086
	assert_equal "$(attribute /hw/nodenum/0/memory megabytes)" "$megabytes"
	test /hw/cpunum/0/node/cpu/0 -ef /hw/cpunum/0
}

test_an_emulated_disk_is_used_through_its_leaves_and_shortcuts() {
	local disk name controller

	disk=$(iotree configure 'sd(scsi(7),4)' size=8M)
	name=${disk##*/}
	controller=$(attribute /hw/emul/scsi_ctlr/7 instance)
	assert_equal "$(attribute "$lun" spec)" 'sd(scsi(7),4)'
	assert_equal "$(attribute "$lun" name)" "$name"
	assert_same_device "$disk" "$lun"/disk/volume/block /hw/disk/{"$name","dks${controller}d4vol"}
	assert_same_device "/dev/io/r$name" "$lun"/disk/volume/char "/hw/rdisk/r$name"
	test "/hw/scsi_ctlr/$controller" -ef /hw/emul/scsi_ctlr/7
	echo through the graph | dd of=$lun/disk/volume/char bs=512 seek=9 conv=sync status=none
	assert_equal "$(dd if="/hw/disk/$name" iflag=direct skip=9 count=1 status=none | tr -d '\0')" \
		'through the graph'
}

test_partitions_come_and_go() {
	local name

	name=$(attribute "$lun" name)
	echo , | sfdisk -q --lock "$lun"/disk/volume/block
	udevadm settle
	assert_same_device "/dev/io/${name}p1" "$lun"/disk/partition/1/block "/hw/disk/${name}p1"
	sfdisk -q --lock --delete "$lun"/disk/volume/block
	udevadm settle
	refute test -e "$lun"/disk/partition -o -L "/hw/disk/${name}p1"
}

test_a_tape_has_a_leaf_for_each_variant() {
	local tape controller

	tape=$(iotree configure 'st(scsi(7),5)')
	controller=$(attribute /hw/emul/scsi_ctlr/7 instance)
	assert_same_device "$tape" /hw/emul/scsi_ctlr/7/target/5/lun/0/tape/char "/hw/tape/${tape##*/}"
	assert_same_device "${tape}nv" /hw/emul/scsi_ctlr/7/target/5/lun/0/tape/nv/char \
		"/hw/tape/tps${controller}d5nrv"
}

test_the_graph_and_hinv_follow_a_renumbering() {
	local old

	old=$(attribute "$lun" name)
	iotree renumber "$old" 70
	iotree renumber "$(attribute /hw/emul/scsi_ctlr/7 name)" 56
	assert_same_device /dev/io/disk70 /hw/disk/{disk70,dks56d4vol}
	refute test -L "/hw/disk/$old"
	grep -q "^2 2 56 4 0 device [0-9]* $lun\$" /proc/driver/iotree_inventory
	assert_equal "$(as_nobody hinv -b 56)" 'Emulated SCSI controller 56: Version scsi
  Disk drive: unit 4 on SCSI controller 56
  Tape drive: unit 5 on SCSI controller 56'
}

test_hinv_tells_a_script_whether_anything_matched() {
	local output

	assert_equal "$(hinv -c disk -b 56 -u 4)" '  Disk drive: unit 4 on SCSI controller 56'
	output=$(hinv -s -t tape)
	assert_equal "$output" ''
	assert_fails 1 '' hinv -c disk -b 56 -u 5
	assert_fails 2 floppy hinv -c floppy
}

test_any_user_browses_with_ls_find_and_file() {
	assert_contains "$(as_nobody ls -lR /hw)" 'disk70 -> ../emul/scsi_ctlr/7/target/4/lun/0/disk/volume/block'
	assert_equal "$(as_nobody find /hw/emul -type b)" "$lun"/disk/volume/block
	assert_fails 1 'loop detected' as_nobody find -L /hw/cpunum
	assert_contains "$(as_nobody file -L /hw/disk/disk70)" 'block special'
	assert_fails 1 'Permission denied' as_nobody head -c1 /hw/disk/disk70
}

test_a_device_pulled_under_a_reader_leaves_nothing_behind() {
	exec 3<"$lun"/disk/volume/char
	cd "$lun"/disk
	iotree deconfigure --force disk70
	assert_equal "$(ls -A)" ''
	refute test -e "$lun" -o -L /hw/disk/disk70 -o -L /hw/disk/dks56d4vol
	assert_fails 1 'Input/output error' dd count=1 <&3
	assert_equal "$(iotree configure 'sd(scsi(7),4)' size=8M)" /dev/io/disk70
	assert_same_device /dev/io/disk70 /hw/disk/disk70
}

test_a_real_disk_is_added_and_removed_by_udev() {
	local disk

	defer rmmod scsi_debug
	modprobe scsi_debug num_parts=1 dev_size_mb=8
	wait_until compgen -G '/hw/*/*/scsi_ctlr/0/target/0/lun/0/disk/partition/1/block' >"$scratch/leaf"
	udevadm settle
	disk=$(<"$scratch/leaf")
	disk=${disk%/disk/partition/*}
	assert_same_device "$(<"$scratch/leaf")" {/dev/io,/hw/disk}/"$(attribute "$disk" name)p1"
	echo 1 >"/sys/block/$(attribute "$disk" kernel_name)/device/delete"
	udevadm settle
	refute test -e "$disk"
}

test_a_drivers_own_vertices_attributes_and_rows_show() {
	insmod helpers/graph_test.ko
	assert_same_device /dev/zero /hw/acme/frob/1/maker/frob/0/self/char
	assert_equal "$(as_nobody getfattr -d --absolute-names /hw/acme/frob/0)" '# file: /hw/acme/frob/0
user.char.speed="9600"
user.description="Acme frob"'
	grep -qx '5 1 41 42 43 driver 1 /hw' /proc/driver/iotree_inventory
	assert_equal "$(hinv -c parallel -b 41)" 'Parallel port: /hw'
	assert_fails 0 'unknown device class 99 at /hw/acme' hinv
	assert_fails 1 '' hinv -c audio
}

test_the_drawing_has_real_emulated_and_drivers_edges() {
	local drawing

	drawing=$(as_nobody iotree tree --dot)
	assert_contains "$drawing" '"/hw/cpunum/0" -> "/hw/nodenum/0" [label="node", style=dashed'
	assert_contains "$drawing" "\"/hw/disk\" -> \"$lun/disk/volume/block\" [label=\"disk70\", style=dashed"
	assert_contains "$drawing" '"/hw/acme/frob/0" -> "/hw/acme" [label="maker", style=dashed'
	assert_contains "$drawing" '"/hw/acme/frob/0" -> "/hw/acme/frob/0/char" [label="char"]'
}

test_a_driver_takes_its_part_with_it_and_the_mount_holds_the_module() {
	rmmod graph_test
	refute test -e /hw/acme
	assert_fails 1 'in use' rmmod iotree
	unload
	refute test -e /proc/driver/iotree_inventory
}

test_updates_from_udev_never_hold_the_module() {
	modprobe iotree
	assert_fails 1 'Permission denied' as_nobody tee /proc/driver/iotree_graph </dev/null
	exec 3>/proc/driver/iotree_graph
	rmmod iotree
	for _ in {1..10}; do
		modprobe iotree
		rmmod iotree
	done
}

clean_up_at_exit
run_tests
