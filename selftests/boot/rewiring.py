# SPDX-License-Identifier: GPL-2.0
"""One machine with every kind of device is rewired between boots, with no module loaded."""

from boot.real_devices import (boot, card_names, disk_names, journal, listed, make_partition,
                               scsi_disk, usb_serial)

MANY_BOOTS = True

TABLE = "/etc/iotree/instances"
MAC = "52:54:00:00:00:"

FIXED = [
    "virtio-scsi-pci,addr=5,id=hba", "ich9-ahci,addr=6,id=sata",
    "nvme,addr=7,id=nvme,serial=NVME", "qemu-xhci,addr=9,p2=12,p3=12",
    "pcie-root-port,addr=0xa,id=port1,chassis=1", "pcie-root-port,addr=0xb,id=port2,chassis=2",
    "virtio-blk-pci,bus=port1,drive=blank1", "virtio-blk-pci,bus=port2,drive=blank2",
    "sdhci-pci,addr=0xc", "sd-card,drive=card", "pci-serial-2x,addr=0xd",
    "nvme-ns,bus=nvme,nsid=2,drive=ns2", "nvme-ns,bus=nvme,nsid=3,drive=ns3",
    "usb-storage,port=2,serial=TWIN,drive=twin1", "usb-storage,port=3,serial=0000,drive=nameless",
]


def adapters(*serials):
    return [word for port, serial in enumerate(serials, 5) for word in usb_serial(port, serial)]


def reader(port):
    return [f"usb-bot,port={port},serial=READER,id=reader",
            *(f"scsi-hd,bus=reader.0,lun={lun},drive=slot{lun}" for lun in (0, 1))]


def cards(*last_bytes):
    return [f"virtio-net-pci,addr={slot:#x},mac={MAC}{byte},romfile="
            for slot, byte in enumerate(last_bytes, 0x10)]


FIRST = [
    *FIXED, scsi_disk("a", 0, "A"), scsi_disk("b", 1, "B"), scsi_disk("mover", 2, "M"),
    scsi_disk("away", 3, "AWAY"), scsi_disk("failed", 4, "OLD"),
    scsi_disk("parted1", 5), scsi_disk("parted2", 6), scsi_disk("converted", 7, "CONV"),
    "ide-hd,bus=sata.0,drive=sata1,serial=S1",
    "ide-hd,bus=sata.1,drive=sata2,wwn=0x5000000000000002",
    "ide-cd,bus=sata.2,serial=CD", "nvme-ns,bus=nvme,nsid=1,drive=ns1",
    *reader(4), *adapters("LEFT", "RIGHT", "SAME", "SAME"), *cards("01", "02", "a1"),
]


def rewired(random_mac):
    return [
        "pci-bridge,addr=3,chassis_nr=9", "virtio-scsi-pci,addr=4,id=early", *FIXED,
        scsi_disk("newcomer", 0, "NEW", "early"), scsi_disk("mover", 9, "M", "early"),
        scsi_disk("b", 0, "B"), scsi_disk("a", 1, "A"), scsi_disk("stranger", 4, "STRANGER"),
        scsi_disk("parted2", 5), scsi_disk("parted1", 6),
        "virtio-blk-pci,addr=0xe,drive=converted,serial=CONV",
        "ide-hd,bus=sata.4,drive=sata1,serial=S1",
        "ide-hd,bus=sata.0,drive=sata2,wwn=0x5000000000000002", "ide-cd,bus=sata.1,serial=CD",
        "usb-storage,port=1,serial=TWIN,drive=twin2", *reader(9),
        *adapters("RIGHT", "LEFT", "SAME", "SAME"), *cards("02", "01", random_mac),
    ]


def serial_lines(vm):
    """For each name, where udev itself says that the tty behind it is, and its serial."""
    lines = vm.run("""for link in /dev/io/serial*; do
        unset ID_SERIAL_SHORT ID_PATH; eval "$(udevadm info -x -q property $link)"
        echo "${link##*/} ${ID_SERIAL_SHORT:-none} ${ID_PATH:-$DEVNAME}"; done""").splitlines()
    return {name: (serial, where) for name, serial, where in map(str.split, lines)}


def test_names_hold_through_rewiring(vm):
    boot(vm, FIRST)
    first_table = vm.run(f"cat {TABLE}")
    with vm.case("every class is numbered in one commit, with no module"):
        assert "generation 1\n" in first_table, first_table
        assert len(disk_names(vm)) == 20
        assert sorted(card_names(vm).values()) == ["lan0", "lan1", "lan2"]
        vm.run("test -b /dev/io/cdrom0; test ! -e /sys/module/iotree; iotree check")
    with vm.case("real UARTs have names, and the phantom ports have none"):
        assert len(serial_lines(vm)) == 7
        assert int(vm.run("ls /dev/ttyS* | wc -l")) > 3

    vm.run("rm -rf /etc/iotree/instances /boot/iotree /etc/.iotree-stamp /etc/ioconfig "
           "/etc/ioconfig.conf /etc/path_to_inst")
    boot(vm, FIRST, kernel=vm.other_kernel, cpus=2)
    with vm.case("a second first boot, on the other kernel, gives the same table"):
        again = vm.run(f"cat {TABLE}")
        assert again == first_table, set(again.splitlines()) ^ set(first_table.splitlines())
    disks, lines, lans = disk_names(vm), serial_lines(vm), card_names(vm)
    for drive in ("parted1", "parted2", "a"):
        make_partition(vm, disks[drive])
    kernel_names = {name: entry["kernel_name"] for name, entry in listed(vm, "disk").items()}

    boot(vm, rewired("b2"), kernel=vm.other_kernel)
    now = disk_names(vm)
    for sentence, drives in {
        "SCSI disks swap places": ["a", "b"],
        "SATA disks change ports": ["sata1", "sata2"],
        "a disk moves to another controller": ["mover"],
        "a disk moves from SCSI to virtio": ["converted"],
        "an NVMe namespace goes and the others stay": ["ns2", "ns3"],
        "a bridge renumbers the buses above disks with no serial": ["blank1", "blank2"],
        "partitioned disks with no serial swap places": ["parted1", "parted2"],
        "a USB disk keeps its name when its twin first arrives": ["twin1"],
        "a USB disk with no serial keeps its place": ["nameless"],
        "LUNs behind one serial move together": ["slot0", "slot1"],
        "an MMC card stays": ["card"],
    }.items():
        with vm.case(sentence):
            assert [now[drive] for drive in drives] == [disks[drive] for drive in drives]
    with vm.case("the kernel has given one disk's name to another"):
        # There are as many SCSI disks as before, so this holds in whatever order they are probed.
        holders = {entry["kernel_name"]: name for name, entry in listed(vm, "disk").items()}
        assert holders[kernel_names[disks["converted"]]] != disks["converted"]
    with vm.case("partitions follow their disk"):
        vm.run(f"test $(readlink -f /dev/io/{now['a']})1 = $(readlink -f /dev/io/{now['a']}p1)")
    with vm.case("a newcomer, a stranger and a twin take new numbers, in path order"):
        assert [now["newcomer"], now["stranger"], now["twin2"]] == ["disk21", "disk22", "disk23"]
        assert f"a stranger in the place of {disks['failed']}" in vm.run("iotree show disk22")
    with vm.case("serial adapters follow their serial, or their port if it is shared"):
        for name, (serial, where) in serial_lines(vm).items():
            assert serial == lines[name][0]
            assert (where != lines[name][1]) == (serial in ("LEFT", "RIGHT"))
        assert serial_lines(vm).keys() == lines.keys()
    with vm.case("network cards swap places, and a stranger inherits"):
        assert card_names(vm) == {MAC + "01": lans[MAC + "01"], MAC + "02": lans[MAC + "02"],
                                  MAC + "b2": "lan2"}
    with vm.case("a CD drive changes ports"):
        assert list(listed(vm, "cdrom")) == ["cdrom0"]
    with vm.case("each allocation, move and inheritance is one line in the journal"):
        log = journal(vm).splitlines()
        for name, word in ((disks["mover"], "moved"), ("disk21", "new"), ("lan2", "inherited")):
            assert [word in line for line in log if line.startswith(name + " ")] == [True], log

    vm.run("echo rename-lan = yes >>/etc/iotree/iotree.conf")
    returned = [device for device in rewired("c3") if "virtio-net" not in device]
    boot(vm, [*returned, *cards("01", "02", "c3"), scsi_disk("away", 8, "AWAY")])
    with vm.case("a disk that was away returns to its name"):
        assert disk_names(vm) == {**now, "away": disks["away"]}
    with vm.case("a card with a new MAC at each boot does not climb"):
        assert list(listed(vm, "lan")) == ["lan0", "lan1", "lan2"]
    with vm.case("opt-in renaming survives a swap of two cards"):
        for name, byte in (("lan0", "01"), ("lan1", "02"), ("lan2", "c3")):
            assert vm.run(f"cat /sys/class/net/{name}/address") == MAC + byte
        vm.run("iotree renumber lan0 1")
        assert vm.run("cat /sys/class/net/lan0/address") == MAC + "02"
        vm.run("iotree check")
