# SPDX-License-Identifier: GPL-2.0
"""/hw as the classic set-up brings it up at boot, on a machine with many kinds of device."""

QUICK = True

HARDWARE = (
    "-device virtio-scsi-pci,addr=5,id=hba -device scsi-hd,drive=a,serial=A,scsi-id=1,lun=0"
    " -device scsi-cd,scsi-id=4,lun=0 -device nvme,drive=b,serial=B,addr=6 -device e1000,addr=7"
    " -device VGA,addr=8 -device qemu-xhci,addr=9 -device usb-kbd")
LUN = "/hw/pci/0000-00/05.0/scsi_ctlr/0/target/{}/lun/0"


def test_hw_is_mounted_at_boot_and_follows_hotplug(vm):
    vm.boot()
    vm.run("rm /etc/systemd/system/iotree-hw.service")
    vm.put("/etc/ioperms", f"{LUN.format('*')}/disk/volume/block 640 root adm\n".encode())
    assert vm.boot(HARDWARE, cpus=2) == "running"

    with vm.case("the module is loaded and the graph is mounted, with its permissions"):
        assert vm.run("findmnt -no FSTYPE /hw") == "hwgfs"
        assert vm.run(f"stat -c '%F %a %G' {LUN.format(1)}/disk/volume/block") == \
            "block special file 640 adm"

    with vm.case("every name under /dev/io is the same device in the graph"):
        names = vm.run("ls /dev/io").split()
        assert len(names) >= 5
        for name in names:
            assert len(set(vm.run(f"stat -Lc %t:%T /dev/io/{name} /hw/*/{name}").split())) == 1

    with vm.case("hinv lists the machine"):
        listing = vm.run("hinv -v")
        for line in ("Integral SCSI controller 0: Version virtio",
                     "  Disk drive: unit 1 on SCSI controller 0",
                     "  CDROM: unit 4 on SCSI controller 0",
                     "  Disk drive: unit 1 on NVMe controller 1",
                     "Integral Ethernet: lan0, driver e1000", "Graphics board: ",
                     "USB device ID (vendor 0x0627, product 0x0001)"):
            assert "\n" + line in listing, listing

    with vm.case("a disk comes and goes"):
        vm.plug("scsi-hd,drive=c,serial=C,bus=hba.0,scsi-id=2,lun=0,id=late")
        vm.wait_until(f"[ $(stat -Lc %a /hw/disk/dks0d2vol) = 640 ] && [ -d {LUN.format(2)} ]")
        vm.unplug("late")
        vm.wait_until(f"[ ! -e {LUN.format(2)} ] && [ ! -L /hw/disk/dks0d2vol ]")

    with vm.case("a CPU goes offline"):
        vm.run("echo 0 >/sys/devices/system/cpu/cpu1/online; udevadm settle")
        assert vm.run("attr -qg state /hw/cpunum/1") == "offline"

    with vm.case("stopping the unit frees the module"):
        vm.run("systemctl stop iotree-hw; rmmod iotree")

    with vm.case("without the module, the unit is skipped and can be started later"):
        vm.put("/etc/modprobe.d/none.conf", "install iotree false\n")
        vm.run("systemctl start iotree-hw")
        assert vm.run("systemctl show -P ActiveState iotree-hw") == "inactive"
        vm.run("rm /etc/modprobe.d/none.conf; rmdir /hw; systemctl start iotree-hw")
        vm.run("test -b /hw/disk/dks0d1vol")
        assert "nosuid" in vm.run("findmnt -no OPTIONS /hw")

    with vm.case("the drop-in of 'systemctl edit' has the last word on the sandbox"):
        show = "systemctl daemon-reload; systemctl show -P MemoryDenyWriteExecute iotree-hw"
        assert vm.run(show) == "yes"
        vm.put("/etc/systemd/system/iotree-hw.service.d/override.conf",
               "[Service]\nMemoryDenyWriteExecute=no\n")
        assert vm.run(show) == "no"
