# SPDX-License-Identifier: GPL-2.0
"""Devices whose identifiers are missing, shared, changing or the slot's, through three boots."""

import json
import os
import shutil
import struct
import zlib
from contextlib import contextmanager

from boot.real_devices import (all_disk_names, boot, disk_names, journal, listed, make_partition,
                               plug, scsi_disk)
from boot.usb_gadgets import add_sockets, can_adapter, gadget_names, insert, remove, serial_stick

WWN = ",wwn=0x5000c50000000001"
MEMMAP = "memmap=64M!512M"
PARTITIONED = ("default", "sata", "bay0", "bay1", "random", "gainer", "mover", "original")
# Each is mounted by fstab at /srv/DRIVE, and holds a file of that name.
MOUNTED = {"whole1": "", "whole2": "", "default": "p1", "bay0": "p1", "random": "p1"}

ZIGBEE, ZWAVE, VISITOR = (serial_stick(*ids) for ids in (
    ("1cf1", "0030"), ("0658", "0200"), ("2341", "0043")))
ENGINE, BRAKES = can_adapter("ENGINE0001"), can_adapter("BRAKES0002")


def virtio(first_slot, *drives):
    return [f"virtio-blk-pci,addr={slot:#x},drive={drive}"
            for slot, drive in enumerate(drives, first_slot)]


def dock(*drives):
    return ["usb-bot,port=1,serial=DOCK,id=dock",
            *(f"scsi-hd,bus=dock.0,lun={lun},drive={drive}" for lun, drive in enumerate(drives))]


def nvdimms(*drives):
    return ["-machine nvdimm=on -m slots=2,maxmem=4G",
            *(f"-object memory-backend-file,id={drive},mem-path={drive}.img,size=64M,share=on "
              f"-device nvdimm,memdev={drive}" for drive in drives)]


CONTROLLERS = ["virtio-scsi-pci,addr=5,id=hba", "virtio-scsi-pci,addr=6,id=hbb",
               "ich9-ahci,addr=7,id=sata", "qemu-xhci,addr=8", "ide-hd,bus=sata.0,drive=default"]
# QEMU counts its default serials along the command line, so this comes before CONTROLLERS.
EARLIER_SATA = ["ich9-ahci,addr=4,id=early", "ide-hd,bus=early.0,drive=usurper"]
ORIGINAL, COPY = scsi_disk("original", 0, "ORIGINAL"), scsi_disk("copy", 1)
BLANK = scsi_disk("blank", 2)


def san(drive, bus):
    return scsi_disk(drive, 3, "SAN", bus, WWN)


FIRST = [
    *CONTROLLERS, *virtio(0x10, "whole1", "whole2", "volume"), *virtio(0xa, "gainer", "mover"),
    "ide-hd,bus=sata.1,drive=sata,serial=SATA0001", *dock("bay0", "bay1"),
    "usb-storage,port=2,serial=RANDOM1,drive=random", "usb-storage,port=3,serial=CASE,drive=cased",
    ORIGINAL, BLANK, san("san", "hba"), san("san.2", "hbb"), *nvdimms("pmem1", "pmem2"),
]
SECOND = [
    *EARLIER_SATA, *CONTROLLERS, *virtio(0x10, "whole2", "whole1", "volume"),
    "virtio-blk-pci,addr=0xa,drive=gainer,serial=GAINED", scsi_disk("mover", 4),
    "ide-hd,bus=sata.1,drive=sata,serial=SATA0001", *dock("bay1", "bay0"),
    "usb-storage,port=2,serial=RANDOM2,drive=random", "usb-storage,port=4,serial=CASE,drive=cased",
    COPY, BLANK, san("san", "hbb"), *nvdimms("pmem2", "pmem1"),
]
THIRD = [
    *EARLIER_SATA, *CONTROLLERS, *virtio(0x10, "newcomer", "whole2", "whole1", "volume"),
    *virtio(0xa, "gainer"), "nvme,addr=0xc,drive=mover,serial=NVME0001",
    "ide-hd,bus=sata.1,drive=bay1,serial=SATA0002", *dock("sata", "bay0"),
    "usb-storage,port=3,serial=RANDOM3,drive=random",
    COPY, ORIGINAL, san("san", "hba"), san("san.2", "hbb"), *nvdimms("pmem1"),
]


def physical_volume():
    """The label that pvcreate writes, since the guests have no LVM."""
    body = struct.pack("<I8s32s", 32, b"LVM2 001", b"0123456789abcdefghijklmnopqrstuv")
    body = body.ljust(492, b"\0")
    checksum = zlib.crc32(body, 0xf597a6cf ^ 0xffffffff) ^ 0xffffffff
    return bytes(512) + struct.pack("<8sQI", b"LABELONE", 1, checksum) + body


def fill_disks(vm, known):
    """Only now that they have their names, as on a new machine. Nobody tells iotree."""
    for drive in PARTITIONED:
        make_partition(vm, known[drive], "8M")
    for drive, partition in MOUNTED.items():
        link = f"/dev/io/{known[drive]}{partition}"
        vm.run(f"""mkdir -p /run/{drive} /srv/{drive}; touch /run/{drive}/{drive}
            mkfs.ext4 -q -E nodiscard -d /run/{drive} {link} 8M
            echo {link} /srv/{drive} ext4 nofail >>/etc/fstab""")
    vm.run(f"dd status=none conv=fsync of=/dev/io/{known['volume']}", physical_volume())
    vm.wait_until(f"test \"$(lsblk -no FSTYPE /dev/io/{known['volume']})\" = LVM2_member")


def serial_of(vm, name):
    return vm.run(f"lsblk -dno SERIAL /dev/io/{name}")


def reserved_memory_names(vm):
    return vm.run("""for link in /dev/io/disk*; do
        case $(udevadm info -q path $link) in */e820_pmem/*) basename $link ;; esac
        done""").split()


def keep_their_names(vm, known, rows):
    """A case for each row, in which the drives have their old names and fstab has mounted them."""
    now = all_disk_names(vm)
    for sentence, drives in rows.items():
        with vm.case(sentence):
            for drive in drives:
                assert now.get(drive) == [known[drive]], (drive, known[drive], now, journal(vm))
                if drive in MOUNTED:
                    assert drive in (files := vm.run(f"ls /srv/{drive}").split()), (drive, files)
    return now


def assert_one_disk(vm, name, paths):
    assert (names := all_disk_names(vm)["san"]) == [name], names
    entries = [entry for entry in listed(vm, "disk").values()
               if "5000c50000000001" in json.dumps(entry)]
    assert [(entry["name"], entry["shared"], len(entry["paths"])) for entry in entries] == [
        (name, False, paths)], entries


def grow_between_paths(vm, name):
    sizes = "lsblk -dnbro WWN,SIZE | sed -n 's/^0x5000c50000000001 //p' | sort -n"
    assert_one_disk(vm, name, 2)
    vm.unplug("san_2")
    vm.wait_until(f"test $({sizes} | wc -l) = 1")
    assert_one_disk(vm, name, 1)
    # Behind QEMU's back, so that nothing tells the first path.
    os.truncate(vm.disk("san"), 80 << 20)
    plug(vm, san("san.3", "hbb"))
    vm.wait_until(f"test $({sizes} | wc -l) = 2")
    assert vm.run(sizes).split() == [str(64 << 20), str(80 << 20)]
    assert_one_disk(vm, name, 2)


def check(vm, status):
    outcome = vm.attempt("iotree check")
    assert outcome.status == status, (outcome.status, outcome.out, outcome.err)
    return outcome


def assert_warns_of_place(vm, name):
    warnings = check(vm, 0).err.splitlines()
    assert any(name in line and "place alone" in line for line in warnings), warnings


@contextmanager
def line_added(vm, path, line):
    vm.run(f"echo '{line}' >>{path}")
    try:
        yield
    finally:
        vm.run(f"sed -i '$d' {path}")


def checking(vm, known):
    """Leaves the disk 'original' unplugged."""
    absent, blank = known["original"], known["blank"]
    with vm.case("check is silent while fstab's names are present and rest on contents"):
        outcome = check(vm, 0)
        assert outcome.out + outcome.err == "", outcome.err
    vm.unplug("original")
    vm.wait_until(f"! test -L /dev/io/{absent}")
    for where, path, line in (("fstab", "/etc/fstab", "/dev/io/{} /mnt ext4 defaults 0 0"),
                              ("a nofail line", "/etc/fstab", "/dev/io/{} /mnt ext4 nofail 0 0"),
                              ("crypttab", "/etc/crypttab", "secret /dev/io/{} none luks")):
        with vm.case(f"check fails when {where} uses an absent name"):
            with line_added(vm, path, line.format(absent + "p1")):
                outcome = check(vm, 1)
            assert absent in outcome.out and path in outcome.out, outcome.out
        with vm.case(f"check warns when {where} uses a name that rests on the place alone"):
            with line_added(vm, path, line.format(blank)):
                assert_warns_of_place(vm, blank)


def reporting(vm, known):
    with vm.case("list marks the names that rest on the place alone"):
        rows = vm.run("iotree list --class disk").splitlines()
        marked = {row.split()[0] for row in rows if row.endswith("by place alone")}
        assert known["blank"] in marked, rows
        assert not marked & {known[drive] for drive in (*PARTITIONED, *MOUNTED, "san", "cased")}
    with vm.case("list and show say in JSON what each device is known by, and what decided"):
        entries = listed(vm, "disk") | listed(vm, "serial")
        for device, kind in (("sata", "identifier"), ("whole1", "contents"), ("cased", "carrier"),
                             (ZIGBEE.name, "product"), ("blank", "place")):
            entry = entries[known[device]]
            assert (entry["known_by"], entry["decided_by"]) == (kind, kind), entry
            shown, = json.loads(vm.run(f"iotree show --json {known[device]}"))["devices"]
            for member in ("known_by", "decided_by", "evidence"):
                assert shown[member] == entry[member], (shown, entry)
    with vm.case("the evidence holds a disk's serial and its partition table, in JSON and in text"):
        name = known["sata"]
        evidence = listed(vm, "disk")[name]["evidence"]
        assert all(piece.keys() == {"kind", "value"} for piece in evidence), evidence
        text = vm.run(f"iotree show {name}")
        for value in ("SATA0001", vm.run(f"blkid -p -o value -s PTUUID /dev/io/{name}")):
            assert any(value in piece["value"] for piece in evidence), (value, evidence)
            assert value in text, (value, text)
    for action in ("add", "change"):
        with vm.case(f"a known, formatted disk starts no process of ours on '{action}'"):
            for drive in ("sata", "whole1", "bay0"):
                log = vm.run(f"udevadm test -a {action} "
                             f"/sys$(udevadm info -q path /dev/io/{known[drive]}) 2>&1")
                assert f"IOTREE_NAME={known[drive]}" in log.split(), drive
                ours = [line for line in log.splitlines() if "iotree udev" in line]
                assert not ours, (drive, ours)


def first_boot(vm):
    """Returns the name of each drive and gadget."""
    boot(vm, FIRST, append=MEMMAP)
    known = disk_names(vm)
    fill_disks(vm, known)
    with vm.case("pmem disks get numbers"):
        known["memmap"], = reserved_memory_names(vm) or [None]
        assert known["memmap"] and {"pmem1", "pmem2"} <= known.keys(), known
        for drive in ("pmem1", "pmem2"):
            vm.run(f"mkfs.ext4 -q -b 4096 -E nodiscard /dev/io/{known[drive]} 8M")
    with vm.case("a LUN that grows while one path is away has one name, and is not marked shared"):
        grow_between_paths(vm, known["san"])

    vm.put("/etc/iotree/classes/canbus.class",
           "match subsystem=net attr.type=280\ninherit always\n")
    vm.run("iotree scan")
    add_sockets(vm, 4)
    for socket, gadget in enumerate((ZIGBEE, ZWAVE, ENGINE, BRAKES)):
        insert(vm, socket, gadget)
    vm.run("iotree wait serial1 serial2 canbus0 canbus1")
    known |= gadget_names(vm)
    checking(vm, known)
    return known


def swapped_gadgets(vm, known):
    add_sockets(vm, 4)
    with vm.case("a third product that visits a serial stick's socket gets a new number"):
        insert(vm, 0, VISITOR)
        vm.wait_until("find /dev/io -lname '../ttyACM*' | grep .")
        name = gadget_names(vm)[VISITOR.name]
        remove(vm, 0, VISITOR)
        assert name not in known.values(), name
    for sentence, socket, gadgets in (
            ("serial sticks with no serial follow their products", 0, (ZWAVE, ZIGBEE)),
            ("USB CAN adapters follow their serials", 2, (BRAKES, ENGINE))):
        with vm.case(sentence):
            for offset, gadget in enumerate(gadgets):
                insert(vm, socket + offset, gadget)
            now = gadget_names(vm)
            for gadget in gadgets:
                assert now.get(gadget.name) == known[gadget.name], (now, known, journal(vm))


def second_boot(vm, known):
    vm.shutdown()
    shutil.copy(vm.disk("original"), vm.disk("copy"))
    boot(vm, SECOND, append=MEMMAP, kernel=vm.other_kernel)
    now = keep_their_names(vm, known | {"copy": known["original"]}, {
        "formatted disks with no serial swap slots": ["whole1", "whole2"],
        "a SATA disk loses QEMU's default serial to a newcomer": ["default"],
        "disks change bays in a dock": ["bay0", "bay1"],
        "a blank disk follows its enclosure to another socket": ["cased"],
        "a USB bridge makes up a new serial": ["random"],
        "a disk gains a serial": ["gainer"],
        "a disk with no serial moves from virtio to SCSI": ["mover"],
        "a copy with no serial stands in for an absent disk": ["copy"],
        "formatted NVDIMMs swap slots": ["pmem1", "pmem2"],
    })
    with vm.case("the blank disk that is now QM00001 gets a new number"):
        name, = now["usurper"]
        assert serial_of(vm, name) == "QM00001"
        assert name not in known.values(), name
    with vm.case("the grown LUN has its name on the second path alone"):
        assert_one_disk(vm, known["san"], 1)
    with vm.case("pmem in reserved memory keeps its number"):
        assert reserved_memory_names(vm) == [known["memmap"]]
    with vm.case("the original, plugged in, does not take the name from its stand-in"):
        plug(vm, ORIGINAL)
        vm.wait_until("lsblk -dno SERIAL /dev/io/disk* | grep -x ORIGINAL")
        now = disk_names(vm)
        assert now["copy"] == known["original"], (now, journal(vm))
        assert now["original"] not in known.values(), now
    swapped_gadgets(vm, known)
    reporting(vm, known)


def third_boot(vm, known):
    boot(vm, THIRD, append=f"{MEMMAP} resume=/dev/io/{known['blank']}", kernel=vm.other_kernel)
    now = keep_their_names(vm, known, {
        "formatted disks and a physical volume shift by one slot": ["whole1", "whole2", "volume"],
        "a SATA disk and a disk of the dock change places": ["sata", "bay0", "bay1"],
        "a USB bridge makes up a serial again, in another socket": ["random"],
        "a disk loses the serial that it had gained": ["gainer"],
        "a disk with no serial moves on to NVMe": ["mover"],
        "an NVDIMM stays when the other goes": ["pmem1"],
        "at a boot with both, the original has its name and not the copy": ["original"],
    })
    with vm.case("a blank newcomer in a formatted disk's slot, and the copy, get new numbers"):
        names = now["newcomer"] + now["copy"]
        assert len(names) == 2 and not set(names) & set(known.values()), names
    with vm.case("the number that the original had for one boot is no longer its own"):
        claims = [name for name, entry in listed(vm, "disk").items()
                  if entry["state"] != "retired" and "ORIGINAL" in json.dumps(entry["evidence"])]
        assert claims == [known["original"]], claims
    with vm.case("the grown LUN has one name on both paths again"):
        assert_one_disk(vm, known["san"], 2)
    with vm.case("check fails when the kernel command line uses an absent name"):
        outcome = check(vm, 1)
        assert known["blank"] in outcome.out and "command line" in outcome.out, outcome.out
    with vm.case("check warns when that name is back, and rests on the place alone"):
        plug(vm, BLANK)
        vm.run(f"iotree wait {known['blank']}; udevadm settle")
        assert_warns_of_place(vm, known["blank"])


def test_names_follow_the_evidence(vm):
    known = first_boot(vm)
    second_boot(vm, known)
    third_boot(vm, known)
