# SPDX-License-Identifier: GPL-2.0
"""The table through damage, a power cut, a read-only root, loss and cloning, with /boot apart."""

from boot.real_devices import (boot, card_names, disk_names, journal, listed, make_partition, named,
                               plug, refusal, scsi_disk)

MANY_BOOTS = True

FIRST, SECOND = "/etc/iotree/instances", "/boot/iotree/instances"


def machine(*disks, mac="01"):
    return ["virtio-scsi-pci,addr=5,id=hba", scsi_disk("boot", 0, "BOOT"),
            f"virtio-net-pci,addr=6,mac=52:54:00:00:00:{mac},romfile=",
            *(scsi_disk(drive, target, drive.upper()) for target, drive in enumerate(disks, 1))]


def test_the_table_survives(vm):
    boot(vm, machine("data", "other"))
    names = disk_names(vm)
    data = names["data"]
    for disk in (names["boot"], data):
        make_partition(vm, disk, "16M")
        vm.run(f"mkfs.ext4 -q -L {disk} /dev/io/{disk}p1")
    vm.run(f"""mount /dev/io/{names['boot']}p1 /mnt; mv /boot/iotree /mnt; umount /mnt
        echo '/dev/io/{names['boot']}p1 /boot ext4 defaults' >>/etc/fstab""")
    with vm.case("check says that /boot must not be mounted by our name"):
        assert "use UUID= for it" in vm.attempt("iotree check").out
    vm.run(f"""sed -i 's|^/dev/io/[^ ]* /boot|LABEL={names['boot']} /boot|' /etc/fstab
        echo '/dev/io/{data}p1 /srv ext4 defaults' >>/etc/fstab
        dd if=/dev/zero of={FIRST} bs=1 seek=300 count=64 conv=notrunc status=none""")

    state = boot(vm, machine("new", "other", "data"))
    with vm.case("a garbled table is restored once /boot is mounted, and fstab finds its disk"):
        assert state == "running", vm.run("systemctl --failed")
        assert vm.run("findmnt -no LABEL /srv") == data
        assert disk_names(vm) == {**names, "new": "disk4"}
        assert f"restored from {SECOND}" in journal(vm)
        kept = vm.run(f"echo {FIRST}.*")
        assert kept == f"{FIRST}.damaged.1", kept
        vm.run(f"cmp {FIRST} {SECOND}; iotree check")
    with vm.case("nothing is written under the mount point"):
        assert vm.run("mount --bind / /mnt; ls /mnt/boot/iotree 2>&1 || true; umount /mnt"
                      ).endswith("No such file or directory")
    plug(vm, scsi_disk("last", 9, "LAST"))
    names |= {"new": "disk4", "last": named(vm, "LAST")}
    vm.power_cut()

    boot(vm, machine("unknown", "last", "data", "new", "other"), readonly=True)
    with vm.case("a name given just before a power cut holds"):
        assert disk_names(vm)["last"] == names["last"]
    with vm.case("a read-only root names every known device, moved ones too"):
        assert "ro" in vm.run("findmnt -no OPTIONS /").split(",")
        assert disk_names(vm) == names and vm.run("findmnt -no LABEL /srv") == data
    with vm.case("a read-only root says why a new device has no name"):
        unnamed, path = (listed(vm, "disk")[None][key] for key in ("kernel_name", "path"))
        assert path.endswith("/05.0/scsi_ctlr/0/target/1/lun/0")
        assert "Read-only file system" in vm.run(f"iotree show {unnamed}")
        assert f"{unnamed} at {path} has no name" in journal(vm)
        vm.run("mount -o remount,rw /; iotree scan")
        assert disk_names(vm) == {**names, "unknown": "disk6"}
    with vm.case("once the root is writable a hotplug is named, though udevd began without that"):
        plug(vm, scsi_disk("late", 9, "LATE"))
        assert named(vm, "LATE") == "disk7"
    vm.run(f"mount -o remount,rw /; cp {FIRST} /root/saved; rm {FIRST} {SECOND}; "
           "sed -i '/ .srv /d' /etc/fstab")

    state = boot(vm, machine("other", "data"))
    with vm.case("with both copies gone the boot ends, says so, and names no disk"):
        assert state == "degraded" and "THE INSTANCE TABLE IS LOST" in vm.console()
        assert "THE INSTANCE TABLE IS LOST" in refusal(vm, "iotree scan")
        assert disk_names(vm) == {}
        assert list(card_names(vm).values()) == ["lan0"]
    with vm.case("import brings the names back"):
        report = vm.run("iotree import --format native /root/saved; iotree check")
        assert f"{names['data']} is given to the device at" in report and "becomes" not in report
        assert disk_names(vm) == {drive: names[drive] for drive in ("boot", "other", "data")}
    with vm.case("reset numbers afresh, with both copies gone too"):
        vm.run(f"rm {FIRST} {SECOND}; iotree reset; iotree check")
        assert disk_names(vm) == {"boot": "disk1", "other": "disk2", "data": "disk3"}

    boot(vm, machine("clone1", "clone2", mac="02"))
    with vm.case("a clone of an image that was reset starts with its own devices only"):
        assert disk_names(vm) == {"boot": "disk1", "clone1": "disk2", "clone2": "disk3"}
        assert "absent" not in vm.run("iotree list") and "provisional" not in vm.run(f"cat {FIRST}")
        vm.run(f"cmp {FIRST} {SECOND}")
