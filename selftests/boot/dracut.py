# SPDX-License-Identifier: GPL-2.0
"""A root named by iotree, found by an initramfs from dracut. dracut takes minutes in a guest."""

SLOW = True

DRACUT = ("dracut --no-hostonly --nostrip --nohardlink --nofscks --no-early-microcode "
          "--compress 'zstd -1' -m 'systemd systemd-initrd dracut-systemd rootfs-block base iotree "
          "kernel-modules' -d 'virtio_pci virtio_blk ext4 crc32c_generic' --filesystems ext4")


def test_root_by_name(vm):
    vm.boot()
    assert vm.run("readlink -f /dev/io/disk0") == "/dev/vda"
    vm.make_initrd(DRACUT)

    # An unknown disk in an earlier slot takes the kernel's name for the root.
    state = vm.boot("-device virtio-blk-pci,addr=1.1,drive=new,serial=new", own_initrd=True,
                    append="root=/dev/io/disk0")
    assert state == "running"
    assert vm.run("findmnt -no SOURCE /") == "/dev/vdb"
    assert vm.run("readlink -f /dev/io/disk0 /dev/io/disk1").split() == ["/dev/vdb", "/dev/vda"]
