# SPDX-License-Identifier: GPL-2.0
"""The administrator's files take effect at boot, on real and emulated devices of two nodes."""

MACHINE = """
    -smp 2,sockets=2
    -object memory-backend-ram,id=m0,size=512M -numa node,memdev=m0,cpus=0
    -object memory-backend-ram,id=m1,size=512M -numa node,memdev=m1,cpus=1
    -device virtio-scsi-pci,addr=5,id=hba -device scsi-hd,drive=a,serial=A,scsi-id=3,lun=0
    -device nvme,addr=6,drive=b,serial=B -device ahci,addr=7
"""
SATA = "/hw/pci/0000-00/07.0"
SCSI = "/hw/pci/0000-00/05.0/scsi_ctlr/0"
SYSTEM = f"""
DEVICE: sd(scsi(0),0) size=64M
DEVICE: sd(scsi(1),0) size=64M
DEVICE_ADMIN: /hw/emul/scsi_ctlr/0 PCIBUS_DMATRANS_NODE=/hw/nodenum/0
DEVICE_ADMIN: /hw/emul/scsi_ctlr/1 PCIBUS_DMATRANS_NODE=/hw/nodenum/1
DEVICE_ADMIN: {SATA} INTR_TARGET=/hw/cpunum/1, INTR_SWLEVEL=240
DEVICE_ADMIN: /hw/pci/0000-00/06.0/nvme INTR_TARGET=/hw/cpunum/1
DEVICE_ADMIN: {SCSI} queue_depth=5
VECTOR: module=dummy probe=/hw/pci/*/06.0/nvme
"""
IOPERMS = f"""
/dev/dsk/dks*d[34]*  0640 nobody sys
/hw/pci/*/06.0/nvme/ns/1/disk/volume/block 0604 daemon sys
/dev/ttyf*           0622 uucp dialout
/dev/loop-control    0606 root root
/dev/null            0666 nosuch root
{SCSI}/target/5/lun/0/disk/volume/block 0444 bin bin
"""


def permissions(vm, *paths):
    return set(vm.run(f"stat -L -c '%a %U %G' {' '.join(paths)}").splitlines())


def controller(vm, name):
    return vm.run(f"attr -q -g instance {name}")


def free_mebibytes(vm):
    lines = vm.run("grep -h MemFree /sys/devices/system/node/node[01]/meminfo").splitlines()
    return [int(line.split()[3]) // 1024 for line in lines]


def test_system_files_apply_at_boot(vm):
    vm.boot(MACHINE, cpus=2)
    vm.put("/etc/iotree/system/test.sm", SYSTEM.encode())
    vm.put("/etc/ioperms", IOPERMS.encode())
    vm.run("""
        echo 'bc sd_ 350 - scsi' >/etc/iotree/master.d/sd
        iotree tune default_intr_pri=230 maxbios=3
        echo ,,L | sfdisk -q --lock /dev/sda
    """)
    vm.boot(MACHINE, cpus=2, append="threadirqs")
    journal = vm.run("journalctl -b -u iotree-lboot -o cat")
    vm.run("mountpoint -q /hw || { mkdir -p /hw; mount -t hwgfs hwgfs /hw; ioconfig -f /hw || :; }")
    scsi, nvme = controller(vm, SCSI), controller(vm, "/hw/pci/0000-00/06.0/nvme")
    sata_irq = vm.run("ls /sys/bus/pci/devices/0000:00:07.0/msi_irqs")

    with vm.case("devices, modules, majors and tunables are there after the boot"):
        assert vm.run("stat -c %Hr /dev/iotsd[01].0.0").split() == ["350", "350"]
        assert vm.run("cat /sys/module/iotree/parameters/maxbios") == "3"
        assert vm.run("ps -o rtprio= -C iot/scsi0") == "50"
        vm.run("test -d /sys/module/dummy")

    with vm.case("real devices have their conventional names"):
        links = f"/dev/dsk/dks{scsi}d3vol /dev/dsk/dks{scsi}d3s1 /dev/dsk/dks{nvme}d1vh /dev/ttyf0"
        assert vm.run(f"realpath -e {links}").split() == [
            "/dev/sda", "/dev/sda1", "/dev/nvme0n1", "/dev/ttyS0"]

    with vm.case("ioperms holds in /dev and /hw, but for the line that the journal names"):
        assert "/etc/ioperms:6: unknown user 'nosuch'" in journal
        for _ in range(2):
            assert permissions(vm, "/dev/sda", "/dev/sda1", f"/hw/disk/dks{scsi}d3s1") == {
                "640 nobody sys"}
            assert permissions(vm, "/dev/nvme0n1", f"/hw/disk/dks{nvme}d1vol") == {"604 daemon sys"}
            assert permissions(vm, "/dev/loop-control") == {"606 root root"}
            vm.run("udevadm trigger --settle --action=add /dev/sda /dev/sda1 /dev/nvme0n1")

    with vm.case("a disk that is plugged in gets its name, permissions and queue depth"):
        vm.plug("scsi-hd,drive=c,id=c,serial=C,bus=hba.0,scsi-id=4,lun=0")
        vm.wait_until(f"test -e /hw/disk/dks{scsi}d4vol && udevadm settle")
        assert permissions(vm, f"/dev/dsk/dks{scsi}d4vol", f"/hw/disk/dks{scsi}d4vol") == {
            "640 nobody sys"}
        vm.plug("scsi-hd,drive=d,id=d,serial=D,bus=hba.0,scsi-id=5,lun=0")
        vm.wait_until(f"test -e /hw/disk/dks{scsi}d5vol && udevadm settle")
        assert permissions(vm, f"/dev/dsk/dks{scsi}d5vol", f"/hw/disk/dks{scsi}d5vol") == {
            "444 bin bin"}
        assert vm.run("cat /sys/block/sd[abc]/device/queue_depth").split() == ["5"] * 3

    with vm.case("a real interrupt moves, its thread has the level, and a refusal is reported"):
        assert vm.run(f"cat /proc/irq/{sata_irq}/smp_affinity") == "2"
        assert vm.run(f"ps -o rtprio= -p $(pgrep '^irq/{sata_irq}-')") == "69"
        assert "test.sm:7: the kernel manages IRQ" in journal, journal

    with vm.case("each emulated controller takes its memory from its own node"):
        for node in (0, 1):
            before = free_mebibytes(vm)
            vm.run(f"taskset -c {1 - node} dd if=<(yes) of=/dev/iotsd{node}.0.0 bs=1M count=64"
                   " iflag=fullblock oflag=direct")
            taken = [was - now for was, now in zip(before, free_mebibytes(vm))]
            assert taken[node] > 40 and taken[1 - node] < 24, taken

    with vm.case("NOINTR clears a CPU, and statements that are removed stop acting"):
        vm.run("rm /etc/ioperms")
        vm.put("/etc/iotree/system/test.sm", b"DEVICE_ADMIN: /hw/cpunum/1 NOINTR=1")
        result = vm.attempt("lboot")
        assert result.status == 0 and "refuses a move off CPU 1" in result.err, result.err
        assert vm.run(f"cat /proc/irq/{sata_irq}/smp_affinity") == "1"
        assert vm.run(f"ps -o rtprio= -p $(pgrep '^irq/{sata_irq}-')") == "50"
        assert vm.run("cat /sys/block/sda/device/queue_depth") != "5"

    with vm.case("a real tape drive has its names, and is the default"):
        vm.run("modprobe scsi_debug ptype=1")
        vm.wait_until("test -e /dev/nrtape && udevadm settle")
        assert vm.run("realpath -e /dev/rmt/tps*d0 /dev/rmt/tps*d0nrnsv /dev/nrtape").split() == [
            "/dev/st0", "/dev/nst0", "/dev/nst0"]
