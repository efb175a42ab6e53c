# SPDX-License-Identifier: GPL-2.0
"""The first boot after an upgrade from version 1 of the table, with many of the devices moved.

data/instances.v1 is the table that commit f2e88ce wrote for machine(moved=False), after
fill_disks(). Never edit it: it stands for the tables that people already have.
"""

import stat
import struct
import subprocess
from pathlib import Path

from boot.real_devices import (PACKAGES, all_disk_names, boot, card_names, journal, listed,
                               scsi_disk, usb_serial)
from vm import initramfs, kernels, payload

OLD_TABLE = Path(__file__).with_name("data") / "instances.v1"
COPIES = ("/etc/iotree/instances", "/boot/iotree/instances")
MAC = "52:54:00:00:00:"
LONG_SERIAL = "WD-WCC4N7KX2R9D-volume-01"

PARTITIONED = ("parted1", "parted2", "qm1", "twin3", "twin4", "bay0", "bay1", "case")

# The numbers in the table. Only what version 1 could follow is moved: it knew nothing of a
# filesystem on a whole disk, nor of the contents of a SATA disk.
DISKS = {
    "SCSI disks with serials swap places": {"serial1": 1, "serial2": 2},
    "a disk with a WWN moves to another controller": {"wwn": 3},
    "partitioned disks with no serial swap places": {"parted1": 4, "parted2": 5},
    "blank disks with no serial stay": {"blank1": 6, "blank2": 18},
    "formatted disks with no serial stay": {"whole1": 7, "whole2": 19},
    "a disk on two paths moves": {"san": 8},
    "disks that share a serial stay": {"clone1": 9, "clone2": 10},
    "SATA disks with QEMU's default serials stay": {"qm1": 11, "qm2": 12},
    "a SATA disk with a default serial moves with its controller": {"qm3": 31},
    "SATA disks with a serial or a WWN change ports": {"sata": 13, "satawwn": 14},
    "NVMe drives swap slots": {"ns1": 15, "ns2": 16, "ns3": 17},
    "a virtio disk whose serial is cut short moves": {"long": 20},
    "a disk whose serial is now known as a filler moves": {"filler": 32},
    "an MMC card stays": {"mmc": 21},
    "blank USB twins stay": {"twin1": 22, "twin2": 23},
    "partitioned USB twins swap sockets": {"twin3": 24, "twin4": 25},
    "a USB stick and two enclosures change sockets": {"stick": 26, "case": 27, "blankcase": 28},
    "a dock moves with its disks": {"bay0": 29, "bay1": 30},
}
LINES = {"serial0": "ttyS0", "serial1": "ttyS1", "serial2": "ttyS2", "serial3": "LEFT 11",
         "serial4": "RIGHT 10", "serial5": "SAME 12", "serial6": "SAME 13"}
CARDS = {MAC + "01": "lan0", MAC + "02": "lan1", MAC + "03": "lan2"}
# Where each of ctlr0 to ctlr13 is now. ctlr14 has no identifier, and has left its slot.
CONTROLLERS = ["05.0", "06.0", "07.0", "09.0", "08.0", "0e.0",
               *(f"port/{port}" for port in (1, 2, 3, 4, 6, 7, 5, 9))]


def machine(moved):
    def either(before, after):
        return after if moved else before

    def pair(first, second):
        return either((first, second), (second, first))

    return [
        "virtio-scsi-pci,addr=5,id=hba", "virtio-scsi-pci,addr=6,id=hbb",
        *map(scsi_disk, pair("serial1", "serial2"), (0, 1), pair("SER1", "SER2")),
        scsi_disk("wwn", 2, "", either("hba", "hbb"), ",wwn=0x5000c50000000002"),
        *map(scsi_disk, pair("parted1", "parted2"), (3, 4)),
        scsi_disk("blank1", 5), scsi_disk("whole1", 6),
        *(scsi_disk(drive, either(7, 8), "SAN", bus, ",wwn=0x5000c50000000001")
          for drive, bus in (("san", "hba"), ("san.2", "hbb"))),
        *(scsi_disk(drive, target, "CLONE") for target, drive in ((10, "clone1"), (11, "clone2"))),

        "ich9-ahci,addr=7,id=sata", "ide-hd,bus=sata.0,drive=qm1", "ide-hd,bus=sata.1,drive=qm2",
        f"ide-hd,bus=sata.{either(2, 3)},drive=sata,serial=SATA1",
        f"ide-hd,bus=sata.{either(3, 4)},drive=satawwn,wwn=0x5000c50000000003",
        f"ide-cd,bus=sata.{either(4, 2)},serial=CD", "ide-cd,bus=sata.5",
        f"ich9-ahci,addr={either('0x18', '0x19')},id=card", "ide-hd,bus=card.0,drive=qm3",

        *(f"nvme,addr={slot},id={serial},serial={serial}"
          for slot, serial in zip((8, 9), pair("NVME1", "NVME2"))),
        "nvme-ns,bus=NVME1,nsid=1,drive=ns1,eui64=0x0025380000000001",
        "nvme-ns,bus=NVME1,nsid=2,drive=ns2,uuid=6f1c2a52-0000-4000-8000-000000000002",
        "nvme-ns,bus=NVME2,nsid=1,drive=ns3",

        "virtio-blk-pci,addr=0xa,drive=blank2", "virtio-blk-pci,addr=0xb,drive=whole2",
        f"virtio-blk-pci,addr={either('0xc', '0xd')},drive=long,serial={LONG_SERIAL}",
        f"virtio-blk-pci,addr={either('0x1a', '0x1b')},drive=filler,serial=0123456789ABCDEF",
        "sdhci-pci,addr=0xe", "sd-card,drive=mmc", "pci-serial-2x,addr=0xf",

        "qemu-xhci,addr=0x10,p2=15,p3=15",
        *(f"usb-storage,port={port},serial=TWIN,drive=twin{port}" for port in (1, 2)),
        *(f"usb-storage,port={port},serial=PARTEDTWIN,drive={drive}"
          for port, drive in zip((3, 4), pair("twin3", "twin4"))),
        *(f"usb-storage,port={port},serial={drive.upper()}0001,drive={drive}"
          + (",removable=on" if drive == "stick" else "")
          for port, drive in zip((5, 6, 7), either(("stick", "case", "blankcase"),
                                                   ("blankcase", "stick", "case")))),
        f"usb-bot,port={either(8, 9)},serial=DOCK,id=dock",
        *(f"scsi-hd,bus=dock.0,lun={lun},drive=bay{lun}" for lun in (0, 1)),
        *(word for port, serial in enumerate((*pair("LEFT", "RIGHT"), "SAME", "SAME"), 10)
          for word in usb_serial(port, serial)),

        *(f"virtio-net-pci,addr={slot:#x},mac={MAC}{byte},romfile="
          for slot, byte in enumerate(pair("01", "02"), 0x11)),
        f"e1000,addr={either('0x13', '0x14')},mac={MAC}03,romfile=",
    ]


def fill_disks(vm):
    """The same contents at every run, since the table holds some of their UUIDs."""
    for label, drive in enumerate(PARTITIONED, 0x10000001):
        with vm.disk(drive).open("r+b") as image:
            image.seek(440)
            image.write(struct.pack("<I6xB3xII48xH", label, 0x83, 2048, 16384, 0xaa55))
    for number in (1, 2):
        subprocess.run(["/sbin/mkfs.ext4", "-q", "-U", f"6f1c2a52-0000-4000-8000-{number:012}",
                        vm.disk(f"whole{number}"), "8M"], check=True, capture_output=True)


def boot_with_old_table(vm):
    """The table is installed along with iotree, so that nothing has run before it is there."""
    kernel = kernels.get(vm.kernel)
    table = payload.Entry(stat.S_IFREG | 0o644, OLD_TABLE.read_bytes())
    initramfs.write(vm.folder / f"initrd-{vm.kernel}", kernel,
                    payload.build_once(kernel, PACKAGES, ()) | {copy[1:]: table for copy in COPIES})
    return boot(vm, machine(moved=True), own_initrd=True)


def serial_lines(vm):
    """For each name, the USB serial and socket of the tty behind it, or else its kernel name."""
    return dict(line.split(maxsplit=1) for line in vm.run("""for link in /dev/io/serial*; do
        tty=$(basename $(readlink $link)); usb=/sys/class/tty/$tty/device/../..
        [[ $tty != ttyUSB* ]] || tty="$(<$usb/serial) $(<$usb/devpath)"
        echo ${link##*/} $tty; done""").splitlines())


def test_every_number_survives_the_upgrade(vm):
    fill_disks(vm)
    state = boot_with_old_table(vm)
    names = all_disk_names(vm)
    for sentence, disks in DISKS.items():
        with vm.case(sentence):
            now = {drive: names.get(drive) for drive in disks}
            assert now == {drive: [f"disk{n}"] for drive, n in disks.items()}, (now, journal(vm))
    with vm.case("the root disk keeps its number"):
        assert vm.run("findmnt -no MAJ:MIN /") == vm.run("lsblk -dno MAJ:MIN /dev/io/disk0").strip()
    with vm.case("serial lines keep their numbers"):
        assert (lines := serial_lines(vm)) == LINES, lines
    with vm.case("network cards keep their numbers"):
        assert (cards := card_names(vm)) == CARDS, cards
    with vm.case("CD drives keep their numbers"):
        serials = [vm.run(f"lsblk -dno SERIAL /dev/io/cdrom{number}") for number in (0, 1)]
        assert serials == ["CD", "QM00011"], serials

    records = [line.split()[:2] for line in OLD_TABLE.read_text().splitlines() if " /" in line]
    with vm.case("no device is left absent or is numbered anew"):
        for kind in ("disk", "cdrom", "serial", "lan"):
            now = {name: entry["state"] for name, entry in listed(vm, kind).items()}
            assert now == {kind + n: "present" for of, n in records if of == kind}, now
    with vm.case("controllers keep their numbers"):
        entries = listed(vm, "ctlr")
        for number, place in enumerate(CONTROLLERS):
            entry = entries[f"ctlr{number}"]
            assert entry["state"] == "present" and f"/{place}/" in entry["path"], entry
    with vm.case("both copies become version 2"):
        assert [vm.run(f"head -1 {copy}") for copy in COPIES] == ["iotree-instances 2"] * 2
        vm.run(f"cmp {' '.join(COPIES)}")
    with vm.case("the old file is kept unchanged, also by later commits"):
        vm.run("iotree renumber lan0 7")
        assert vm.get(COPIES[0] + ".v1") == OLD_TABLE.read_bytes()
    with vm.case("the boot is clean, and check finds nothing"):
        assert state == "running", vm.run("systemctl --failed")
        vm.run("iotree check")
