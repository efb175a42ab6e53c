# SPDX-License-Identifier: GPL-2.0
"""The root, /usr and the resume device by our names, through both generators of an initramfs."""

from boot.root_by_name import root_disk
from vm.errors import BootError

SLOW = True

# virtio_console is for the harness, whose agent needs its ports as soon as the root is mounted.
GENERATORS = {
    "initramfs-tools": "mkinitramfs -o",
    "dracut": "dracut --force --no-hostonly --nostrip --nohardlink --nofscks --no-early-microcode "
              "--compress 'zstd -1' -m 'systemd systemd-initrd dracut-systemd rootfs-block base "
              "resume iotree' -d 'virtio_pci virtio_blk virtio_console ext4 crc32c_generic'",
}
# With the root's own /usr emptied, only the initramfs can make init reachable.
MOVE_USR = """
    mkswap -q /dev/io/disk2; mkfs.ext4 -q /dev/io/disk1; mount /dev/io/disk1 /mnt
    tar -C /usr -c --exclude=./share --exclude='./lib/python3*' . | tar -C /mnt -x
    mkdir /mnt/share; cp -a /usr/share/iotree /mnt/share
    mount --bind /mnt /usr; umount /mnt; mount --bind / /mnt; mkdir /old; mv /mnt/usr/* /mnt/old
    umount /mnt"""


def disks(*serials):
    return " ".join(f"-device virtio-blk-pci,addr={slot},drive={serial},serial={serial}"
                    for slot, serial in zip(("5", "6", "1.1"), serials))


def serial_of(vm, number):
    return vm.run(f"cat /sys/dev/block/$(echo $({number}))/serial")


def test_boot_devices_by_name(vm):
    vm.disk("usr", "2G")
    vm.boot(disks("usr", "swap"))
    vm.run("echo '/dev/io/disk1 /usr ext4 defaults 0 0' >>/etc/fstab")
    initrd = vm.folder / f"initrd-{vm.kernel}"
    images = {}
    for generator, command in GENERATORS.items():
        vm.make_initrd(command)
        images[generator] = initrd.read_bytes()
    vm.run(MOVE_USR, timeout=1800)

    # An unknown disk in an earlier slot takes the kernel's name for the root.
    moved = disks("swap", "usr", "new")
    for generator, image in images.items():
        initrd.write_bytes(image)
        state = vm.boot(moved, own_initrd=True, append="root=/dev/io/disk0 resume=/dev/io/disk2")
        with vm.case(f"{generator} finds the root and the resume device by name"):
            assert state == "running", vm.run("systemctl --failed")
            assert serial_of(vm, "findmnt -no MAJ:MIN /") == "root"
            assert vm.run("realpath /dev/io/disk{0,3}").split() == ["/dev/vdb", "/dev/vda"]
            assert serial_of(vm, "cat /sys/power/resume") == "swap"

        state = vm.boot(moved, own_initrd=True)
        with vm.case(f"{generator} finds /usr by name, when nothing else has one of ours"):
            assert state == "running", vm.run("systemctl --failed")
            assert serial_of(vm, "findmnt -no MAJ:MIN /usr") == "usr"

    # root_by_name.py has these two for initramfs-tools. The last image is dracut's.
    by_name = "root=/dev/io/disk0 rd.retry=20 rd.timeout=60 rd.shell=0 rd.emergency=poweroff"
    with vm.case("dracut finds a root that was restored in its place with another serial"):
        vm.boot(f"{root_disk('restored')} {moved}", own_initrd=True, append=by_name)
        assert serial_of(vm, "findmnt -no MAJ:MIN /") == "restored"
    with vm.case("dracut names the likely disk when the root is not found"):
        vm.shutdown()
        earlier = len(vm.console())
        try:
            vm.boot(f"{root_disk('lost', 9)} {moved}", own_initrd=True, append=by_name)
        except BootError:
            console = vm.console()[earlier:]
        else:
            raise AssertionError("a disk with another serial, in another slot, was the root")
        assert "the likely disk is vdd" in console and "root=UUID=" in console, console
