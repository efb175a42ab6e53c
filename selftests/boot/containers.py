# SPDX-License-Identifier: GPL-2.0
"""A container keeps its devices while they come and go, and 'list --watch' tells of each."""

import json
import shlex

from boot import doc_blocks
from boot.real_devices import TAG_OFFSET, boot, listed, make_partition, plug, refusal, scsi_disk

FOLDER = "/dev/io-shared/home"
SHARES = "/etc/iotree/shares"
HOME = "/var/lib/machines/home"
NOBODY = "setpriv --reuid=65534 --regid=65534 --clear-groups"
BUSES = ["virtio-scsi-pci,id=hba,addr=3", "qemu-xhci,addr=4"]
SLOTS = ["pcie-root-port,id=bay,addr=5,chassis=1", "virtio-net-pci,addr=6,id=nic",
         "-smbios 'type=41,designation=Onboard LAN,kind=ethernet,instance=1,pcidev=nic'"]

# The container runs what it is sent, so that all is done from inside its cgroup.
MAKE_CONTAINER = f"""
mkdir -p {HOME}/{{usr,bin}}; cd {HOME}
cp --parents /bin/busybox $(ldd /bin/busybox | grep -o '/[^ ]*') .
for name in sh chmod dd echo head ls stat tr xargs; do ln -s busybox bin/$name; done
mkfifo ask answer
echo '#!/bin/sh
while read -r line <ask; do echo "$(eval "$line" 2>&1)" >answer; done' >serve; chmod +x serve
"""


def inside(vm, command):
    return vm.run(f"echo {shlex.quote(command)} >{HOME}/ask; cat {HOME}/answer", timeout=120)


def tag_inside(vm, name):
    return inside(vm, f"dd if=/dev/io/{name} bs=4096 skip={TAG_OFFSET // 4096} count=1 status=none"
                      " | tr -d '\\0'")


def guide():
    """Its command that shares, and the one that starts the container, here with disks allowed."""
    script = doc_blocks.find("Documentation/administration/containers.md", "iotree share home").text
    return script.replace("--unit=home", "--unit=home -p DeviceAllow='block-sd rw'").split("\n", 1)


def stick(port, serial, line):
    return f"usb-serial,port={port},chardev={line},serial={serial},id={line},always-plugged=on"


def lines(*names):
    return [f"-chardev file,id={name},path={name}.txt" for name in names]


def sent(vm, line):
    return (vm.folder / f"{line}.txt").read_text()


def settle_on(vm, condition):
    vm.wait_until(condition)
    vm.run("udevadm settle")


def watched(vm, event, name, count=1):
    """Waits for that many such events, and returns the last."""
    wanted = f"grep '\"event\":\"{event}\",\"name\":\"{name}\"' /run/watch.json"
    vm.wait_until(f"(($({wanted} | wc -l) >= {count}))")
    return json.loads(vm.run(wanted).splitlines()[-1])


def sharing(vm):
    with vm.case("nothing is made while nothing is shared, and a wrong name changes nothing"):
        assert "network interface" in refusal(vm, "iotree share home disk1 lan0")
        assert "no device node" in refusal(vm, "iotree share home ctlr0")
        assert "disk9" in refusal(vm, "iotree share home disk9")
        assert vm.attempt("iotree share ../io disk1").status == 2
        assert not vm.attempt(f"ls -d {SHARES} /dev/io-shared /run/iotree/shared").out
    vm.run(MAKE_CONTAINER)
    vm.run("\n".join(guide()))
    with vm.case("a running container is given a disk, and then its new partition"):
        assert vm.run("iotree share home sda") == FOLDER
        assert tag_inside(vm, "disk1") == "tag:a"
        make_partition(vm, "disk1")
        assert inside(vm, "ls /dev/io | xargs") == "disk1 disk1p1 serial1"
        inside(vm, "echo from-inside | dd of=/dev/io/disk1p1 conv=fsync")
        assert vm.run("head -c 11 /dev/io/disk1p1") == "from-inside"
        assert inside(vm, "stat -c %a:%g /dev/io/disk1") == "660:6"
        assert "Read-only" in inside(vm, "chmod 666 /dev/io/disk1")
    with vm.case("a partition is shared without its disk"):
        assert vm.run("ls $(iotree share part /dev/sda1)") == "disk1p1"
    with vm.case("the device cgroup is in force, and the listing says what it must allow"):
        vm.run("iotree share home disk0")
        assert "not permitted" in inside(vm, "head -c 1 /dev/io/disk0")
        listing = vm.run("iotree share --remove home disk0; iotree share home").split()
        assert " ".join(listing[6:]) == ("home disk1 present disk1,disk1p1 block-sd b 8:* "
                                         "home serial1 present serial1 char-ttyUSB c 188:*")


def replugging(vm):
    with vm.case("a stick is found again under another minor, and a stranger is not"):
        inside(vm, "printf before >/dev/io/serial1")
        vm.unplug("first")
        settle_on(vm, "! test -e /dev/ttyUSB0")
        vm.plug(stick(2, "OTHER", "other"))
        settle_on(vm, "test -e /dev/io/serial2")
        assert inside(vm, "ls /dev/io | xargs") == "disk1 disk1p1"
        vm.plug(stick(3, "ZIGBEE", "again"))
        settle_on(vm, "test /dev/io/serial1 -ef /dev/ttyUSB1")
        inside(vm, "printf after >/dev/io/serial1")
        assert [sent(vm, line) for line in ("first", "other", "again")] == ["before", "", "after"]
    with vm.case("while udev is held up, a stale node does not open the disk that has its minor"):
        vm.run("udevadm control --stop-exec-queue")
        try:
            vm.unplug("a")
            vm.wait_until("! test -e /dev/sda")
            plug(vm, scsi_disk("b", 2, "B"))
            vm.wait_until(f"test $(stat -c %t:%T /dev/sda) = $(stat -c %t:%T {FOLDER}/disk1)")
            assert "Permission denied" in tag_inside(vm, "disk1")
        finally:
            vm.run("udevadm control --start-exec-queue")
        settle_on(vm, "test -e /dev/io/disk2")
        assert inside(vm, "ls /dev/io") == "serial1"
    with vm.case("the disk comes back under another kernel name"):
        plug(vm, scsi_disk("a.2", 3, "A"))
        settle_on(vm, "test /dev/io/disk1p1 -ef /dev/sdb1")
        assert tag_inside(vm, "disk1") == "tag:a"
    with vm.case("a partition that is deleted is taken away"):
        vm.run("partx --delete --nr 1 /dev/sdb; udevadm settle")
        assert inside(vm, "ls /dev/io | xargs") == "disk1 serial1"


def renaming(vm):
    with vm.case("a share follows its name to another disk"):
        vm.run("iotree renumber disk1 2")
        assert tag_inside(vm, "disk1") == "tag:b"
    with vm.case("a share by alias stays with its device, and goes with the alias"):
        vm.run("iotree alias disk2 data; iotree share home data; iotree renumber data 7")
        assert tag_inside(vm, "data") == "tag:a"
        vm.run("iotree renumber data 2; iotree alias --remove data")
        assert inside(vm, "ls /dev/io | xargs") == "disk1 serial1"
        vm.run("iotree share --remove home data")
    with vm.case("a wrong line is named, and the others still apply"):
        vm.run(f"cp {SHARES} /run/shares; echo 'home disk0,disk2' >>{SHARES}")
        assert f"{SHARES}:6: 'disk0,disk2'" in refusal(vm, "iotree scan")
        assert "nothing was changed" in refusal(vm, "iotree share home disk0")
        assert inside(vm, "ls /dev/io | xargs") == "disk1 serial1"
        vm.run(f"cp /run/shares {SHARES}")


def watching(vm):
    with vm.case("an ordinary user's watch has told of each device, of its class alone"):
        assert watched(vm, "present", "serial1")["kernel_name"] == "ttyUSB0"
        assert watched(vm, "remove", "serial1")["state"] == "absent"
        added = watched(vm, "add", "serial1")
        assert added == {"version": 1, "event": "add", **listed(vm, "serial")["serial1"]}
        assert "disk" not in vm.run("cat /run/watch.json")
    with vm.case("a burst of events makes a watch read the machine only a few times"):
        reads = "awk '/^syscr/ {print $2}' /proc/$(</run/watch.pid)/io"
        trigger = "echo change >/sys/class/tty/ttyUSB0/uevent"
        start = int(vm.run(reads))
        vm.run("iotree renumber serial2 5")
        assert watched(vm, "change", "serial5")["kernel_name"] == "ttyUSB0"
        before = int(vm.run(reads))
        vm.run(f"for _ in {{1..20}}; do {trigger}; done; iotree renumber serial5 6")
        watched(vm, "change", "serial6")
        assert int(vm.run(reads)) - before < 10 * (before - start)
    with vm.case("a watch ends on Ctrl-C, and when its reader has gone"):
        vm.wait_until("! kill -INT $(</run/watch.pid)")
        assert not vm.run("cat /run/watch.err")
        assert vm.run("iotree list --watch | head -1", timeout=120).split()[:2] == ["EVENT", "NAME"]
        assert "did you mean 'serial'" in refusal(vm, "iotree list --watch --class serail")


def slots(vm):
    with vm.case("a hot-plug slot and a label from SMBIOS are listed, and captured"):
        plug(vm, "virtio-blk-pci,bus=bay,drive=c,serial=C")
        settle_on(vm, "test -e /dev/io/disk3")
        slot = vm.run("iotree capture /run/copy >/dev/null; ls /sys/bus/pci/slots")
        for options in ("", "--replay /run/copy"):
            devices = json.loads(vm.run(f"iotree list --json {options}"))["devices"]
            assert {device["name"]: device["slot"] for device in devices if device["slot"]} == {
                "disk3": f"PCI {slot}", "lan0": "Onboard LAN"}


def test_containers(vm):
    boot(vm, [*BUSES, *SLOTS, *lines("first", "other", "again"), scsi_disk("a", 1, "A"),
              stick(1, "ZIGBEE", "first")])
    # bash would have a command in the background ignore Ctrl-C.
    vm.run(f"env --default-signal=INT {NOBODY} iotree list --watch --json --class serial "
           ">/run/watch.json 2>/run/watch.err & echo $! >/run/watch.pid")
    watched(vm, "present", "serial1")
    for part in (sharing, replugging, renaming, watching, slots):
        part(vm)

    vm.put("/etc/systemd/system/iotree-early.service.d/look.conf",
           "[Service]\nExecStartPost=/bin/sh -c 'ls /dev/io-shared >/run/early'\n")
    boot(vm, [*BUSES, *lines("late"), scsi_disk("a", 1, "A"), scsi_disk("b", 2, "B")])
    with vm.case("after a reboot the folders are there early, and an absent device comes later"):
        assert vm.run("xargs </run/early") == "home part"
        vm.run(f"modprobe usbserial; {guide()[1]}")
        assert inside(vm, "ls /dev/io") == "disk1"
        assert tag_inside(vm, "disk1") == "tag:b"
        vm.plug(stick(2, "ZIGBEE", "late"))
        settle_on(vm, "test -e /dev/io/serial1")
        inside(vm, "printf rebooted >/dev/io/serial1")
        assert sent(vm, "late") == "rebooted"
    with vm.case("a container that is forgotten and shared with again sees both"):
        vm.run("iotree share --remove home")
        assert inside(vm, "ls /dev/io") == ""
        vm.run("iotree share home disk2")
        assert tag_inside(vm, "disk2") == "tag:a"
