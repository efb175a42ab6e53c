# SPDX-License-Identifier: GPL-2.0
"""Edits to the classic files, across a reboot and a hotplug."""

SPEC = "'sd(scsi(0),3)' size=1M"
MACHINE = (
    "-device virtio-scsi-pci,addr=5"
    " -device scsi-hd,drive=a,serial=AAA,scsi-id=1"
    " -device scsi-hd,drive=b,serial=BBB,scsi-id=2"
)


def set_number(vm, file, path_end, number):
    if file == "path_to_inst":
        script = f's|{path_end}" [0-9]*|{path_end}" {number}|'
    else:
        script = f"s|^[0-9]* \\(.*{path_end}\\)$|{number} \\1|"
    vm.run(f"sed -i '{script}' /etc/{file}")


def serial_of(vm, name):
    return vm.run(f"udevadm info -q property --property=ID_SERIAL_SHORT --value /dev/io/{name}")


def test_edits_count(vm):
    vm.boot(qemu=MACHINE)
    # A pass that is already running would leave the edited files for the next one.
    vm.run(f"iotree configure {SPEC} && udevadm settle")
    set_number(vm, "path_to_inst", "target/3/lun/0", 20)
    set_number(vm, "ioconfig.conf", "target/1/lun/0", 21)
    vm.plug("scsi-hd,drive=c,serial=CCC,scsi-id=4,id=c")
    vm.wait_until("grep -q target/4/ /etc/path_to_inst")
    set_number(vm, "path_to_inst", "target/2/lun/0", 22)

    vm.boot(qemu=MACHINE)
    with vm.case("an edit takes effect at the next boot"):
        assert serial_of(vm, "disk22") == "BBB"
    with vm.case("a hotplug before the reboot loses no edit"):
        assert serial_of(vm, "disk21") == "AAA"
    with vm.case("an emulated disk takes the new number and its minor"):
        assert vm.run(f"iotree configure {SPEC}") == "/dev/io/disk20"
        assert vm.run("stat -Lc %Lr /dev/io/disk20") == str(20 * 64)

    def lose_table():
        vm.run("rm /etc/iotree/instances /boot/iotree/instances")

    with vm.case("an export brings back a lost table, with its absent disks"):
        records = "iotree export | grep -v ^generation | sed 's/ why=.*//'"
        before = vm.run(records)
        vm.run("iotree export --format json /root/backup.json")
        lose_table()
        vm.run("iotree import --format json /root/backup.json")
        assert vm.run(records) == before
    with vm.case("so does /etc/ioconfig, by path"):
        before = vm.run("cat /etc/path_to_inst")
        lose_table()
        vm.run("iotree import --format ioconfig /etc/ioconfig")
        assert vm.run("cat /etc/path_to_inst") == before
        assert serial_of(vm, "disk21") == "AAA"
