# SPDX-License-Identifier: GPL-2.0
"""Real devices come and go, and an administrator works on their names, all in one boot."""

import json

from boot.capture import capturing
from boot.real_devices import (boot, card_names, disk_names, journal, listed, make_partition, named,
                               plug, refusal, scsi_disk)

TABLE = "/etc/iotree/instances"
BINDINGS = "/run/iotree/bindings.1"
SCSI_DEBUG = "/sys/bus/pseudo/drivers/scsi_debug"

# As "setserial DEVICE uart TYPE" does: the type is the first member of struct serial_struct.
SET_UART = """
import fcntl, os, struct, sys, termios
port, settings = os.open(sys.argv[1], os.O_RDWR | os.O_NONBLOCK), bytearray(128)
fcntl.ioctl(port, termios.TIOCGSERIAL, settings)
struct.pack_into("i", settings, 0, int(sys.argv[2]))
fcntl.ioctl(port, termios.TIOCSSERIAL, settings)
"""


def replugging(vm):
    with vm.case("a disk that is replugged while open gets its name back"):
        name = disk_names(vm)["a"]
        old_node = vm.run(f"readlink -f /dev/io/{name}")
        vm.run(f"systemd-run -q -u holder -p StandardInput=file:/dev/io/{name} sleep 600")
        vm.wait_until(f"fuser -s /dev/io/{name}")
        vm.unplug("a")
        vm.wait_until(f"! test -L /dev/io/{name}")
        plug(vm, scsi_disk("a", 7, "A"))
        vm.run(f"iotree wait {name}")
        assert disk_names(vm)["a"] == name
        assert vm.run(f"readlink -f /dev/io/{name}") != old_node
        vm.run("systemctl stop holder")
    with vm.case("a USB twin that arrives later takes a new number"):
        first = disk_names(vm)["twin1"]
        plug(vm, "usb-storage,port=1,serial=TWIN,drive=twin2,id=twin2")
        vm.wait_until(f"test $(grep -c '^disk.*shared.*TWIN' {TABLE}) = 2")
        names = disk_names(vm)
        assert names["twin1"] == first and names["twin2"] != first
    with vm.case("a stranger gets a new number, and 'replace' gives it the old one"):
        old = disk_names(vm)["b"]
        vm.unplug("b")
        plug(vm, scsi_disk("spare", 1, "SPARE"))
        new = named(vm, "SPARE")
        assert new != old
        vm.run(f"iotree replace {old} $(basename $(readlink /dev/io/{new}))")
        assert disk_names(vm)["spare"] == old
        assert listed(vm, "disk")[new]["state"] == "retired"
    with vm.case("a serial full of odd characters stays text"):
        vm.disk("odd")
        vm.qmp("blockdev-add", **{"driver": "null-co", "node-name": "odd", "read-zeroes": True})
        serial = '../"x y\'\n\x1b[31m$(id)#'
        vm.qmp("device_add", driver="virtio-blk-pci", bus="bay", drive="odd", serial=serial)
        name = named(vm, "$(id)")
        assert listed(vm, "disk")[name]["identity"] == "serial:" + serial
        assert "\x1b" not in vm.run(f"iotree show {name}; iotree scan; cat {TABLE}") + journal(vm)
        vm.run(f"test -b /dev/io/{name}; iotree check")


def multipath(vm):
    with vm.case("one disk on two paths has one number, which leads to its map"):
        wwn = ",wwn=0x5000c50000000001"
        plug(vm, scsi_disk("san", 3, "SAN", "hba", wwn))
        name = named(vm, "5000c50000000001")
        make_partition(vm, name)
        count = len(listed(vm, "disk"))
        plug(vm, scsi_disk("san.2", 3, "SAN", "hbb", wwn))
        vm.wait_until(f"test $(iotree show {name} | grep -c ^Path:) = 2")
        assert len(listed(vm, "disk")) == count
        vm.run(f"udevadm settle; modprobe -a dm-multipath dm-service-time; "
               f"multipath $(readlink -f /dev/io/{name}); udevadm settle")
        vm.run(f"kpartx -as /dev/io/{name}; udevadm settle")
        for link, uuid in ((name, "mpath-"), (name + "p1", "part1-mpath-")):
            node = vm.run(f"basename $(readlink /dev/io/{link})")
            assert vm.run(f"cat /sys/block/{node}/dm/uuid").startswith(uuid)
        events = "cat /sys/kernel/uevent_seqnum"
        assert vm.run(events) == vm.run(f"iotree scan; {events}"), "a path has lost no link"
        vm.run(f"iotree renumber {name} 40")
        assert vm.run("readlink /dev/io/disk40").startswith("../dm-")
        vm.run("multipath -F; udevadm settle")
        assert disk_names(vm)["san"] == "disk40"
    with vm.case("an NVMe namespace behind two controllers has one number"):
        entry = listed(vm, "disk")[disk_names(vm)["shared"]]
        assert entry["paths"] == [f"/pci/0000-00/{slot}.0/nvme/ns/1" for slot in ("0a", "0b")]


def other_classes(vm):
    with vm.case("a tape drive and its changer share one id, and each has its names"):
        vm.run("modprobe -a st ch; modprobe scsi_debug ptype=1 vpd_use_hostno=0; "
               f"iotree wait tape0 tape0n; echo 8 >{SCSI_DEBUG}/ptype; "
               f"echo 1 >{SCSI_DEBUG}/add_host; iotree wait changer0; udevadm settle")
        assert vm.run("readlink /dev/io/{tape0,tape0n,changer0}").split() == [
            "../st0", "../nst0", "../sch0"]
        tape, changer = listed(vm, "tape")["tape0"], listed(vm, "changer")["changer0"]
        assert tape["identity"] == changer["identity"] and not tape["shared"]
        vm.run(f"echo -2 >{SCSI_DEBUG}/add_host; udevadm settle; test ! -L /dev/io/tape0n")
    with vm.case("a camera has one number, however many nodes it has"):
        vm.run("modprobe vivid n_devs=2 node_types=0x20001,0x20001; iotree wait video0 video1")
        assert list(listed(vm, "video")) == ["video0", "video1"]
        assert vm.run("ls /dev/video* | wc -l") == "4"
    with vm.case("a card's ports keep their names and places while its first is gone"):
        before = vm.run(f"cat {TABLE}; readlink /dev/io/serial[12]")
        first = vm.run("readlink -f /dev/io/serial1")
        for uart, state in ((0, "absent"), (4, "present")):
            vm.run(f"python3 -IS - {first} {uart}; iotree scan", SET_UART)
            ports = listed(vm, "serial")
            assert (ports["serial1"]["state"], ports["serial2"]["state"]) == (state, "present")
        assert vm.run(f"cat {TABLE}; readlink /dev/io/serial[12]") == before
    with vm.case("udev leaves a port that comes back before a later one to the allocator"):
        first = vm.run("udevadm settle; basename $(readlink /dev/io/serial1)")
        # No emulated card makes a port anew, so their bindings are taken away instead.
        beside_second, alone = [
            vm.run(f"sed -i '/ {name} /d' {BINDINGS}; "
                   f"DEVPATH=$(udevadm info -q path /dev/{first}) iotree udev lookup")
            for name in ("serial1", "serial2")]
        vm.run("iotree scan; iotree check")
        assert "IOTREE_NAME" not in beside_second and "IOTREE_NAME=serial1" in alone
    with vm.case("an administrator's class names hidraw devices"):
        vm.put("/etc/iotree/classes/hid.class", "match subsystem=hidraw\ninherit always\n")
        vm.run("iotree scan")
        vm.plug("usb-tablet,port=4")
        vm.run("iotree wait hid0")
        assert vm.run("readlink /dev/io/hid0") == "../hidraw0"
    with vm.case("loop, zram and veth get no number"):
        before = vm.run(f"cat {TABLE}")
        vm.run("modprobe zram; truncate -s 1M /run/image; losetup -f /run/image; "
               "ip link add type veth; udevadm settle; iotree scan")
        assert vm.run(f"cat {TABLE}") == before
    with vm.case("an interface that is up gets its altname, and keeps its name"):
        before = vm.run("ls /sys/class/net")
        vm.run("ip link set lan0 up; iotree renumber lan0 4")
        assert card_names(vm) == {"52:54:00:00:00:01": "lan4"}
        assert vm.run("ls /sys/class/net") == before
    with vm.case("an interface that is already called lanN is reported"):
        vm.run("ip link add lan5 type veth")
        assert "another interface has that name" in refusal(vm, "iotree renumber lan4 5")
        vm.run("ip link del lan5; iotree scan")
        assert card_names(vm) == {"52:54:00:00:00:01": "lan5"}


def commands(vm):
    names = disk_names(vm)
    one, two = names["a"], names["spare"]
    with vm.case("renumbering a mounted or open disk needs --force, and swaps"):
        vm.run(f"mkfs.ext4 -q /dev/io/{one} 8M; mount /dev/io/{one} /mnt")
        assert "is mounted on /mnt" in refusal(vm, f"iotree renumber {two} {one[4:]}")
        assert "is open in process" in refusal(vm, f"iotree renumber {two} 90 </dev/io/{two}")
        assert disk_names(vm) == names
        vm.run(f"iotree renumber --force {two} {one[4:]}; umount /mnt")
        assert disk_names(vm) == {**names, "a": two, "spare": one}
    with vm.case("a hand edit takes effect at the next scan, and a dry run only shows it"):
        vm.run(f"sed -i 's/^disk {one[4:]} /disk 0x21 /' {TABLE}")
        assert f"{one} is now disk33" in vm.run("iotree scan --dry-run")
        assert vm.attempt("iotree check").status == 1
        assert disk_names(vm)["spare"] == one
        vm.run("iotree scan; iotree check")
        assert disk_names(vm)["spare"] == "disk33"
    with vm.case("scan and the boot pass put back lost and wrong links, and ioscan does not"):
        # By what the links reach, since either path of disk40 will do.
        before = vm.run("ls -A /dev/io"), disk_names(vm)
        for repair in ("iotree scan", "iotree boot pass"):
            vm.run("cd /dev/io; rm disk40p1 serial0; ln -sf ../vda disk33")
            vm.run("ioscan; test ! -L /dev/io/serial0")
            assert "run 'iotree scan'" in vm.attempt("iotree check 2>&1").out
            after = vm.run(f"{repair}; ls -A /dev/io; iotree check >&2"), disk_names(vm)
            assert after == before, (repair, before, after)
    with vm.case("a wrong edit is refused with its line number, and the file is kept"):
        line = vm.run(f"grep -n '^disk 33 ' {TABLE} | cut -d: -f1")
        vm.run(f"sed -i 's/^disk 33 /disk 3x /' {TABLE}")
        assert f"{TABLE}:{line}: the number '3x'" in refusal(vm, "iotree scan")
        vm.run(f"grep -q '^disk 3x ' {TABLE}.refused.1")
        assert disk_names(vm)["spare"] == "disk33"
    with vm.case("forget refuses a present device, and --absent retires the others"):
        assert "is present" in refusal(vm, "iotree forget disk33")
        assert "tape0 is retired" in vm.run("iotree forget --absent")
        assert "absent" not in {entry["state"] for entry in listed(vm, "ctlr").values()}
    with vm.case("list, show and tree work for an ordinary user, who can change nothing"):
        user = "setpriv --reuid=65534 --regid=65534 --clear-groups iotree"
        assert json.loads(vm.run(f"{user} list --json")) == json.loads(vm.run("iotree list --json"))
        assert "disk33" in vm.run(f"{user} show $(basename $(readlink /dev/io/disk33))")
        assert "disk33" in vm.run(f"{user} tree")
        assert "only root" in refusal(vm, f"{user} renumber disk33 34")
    with vm.case("wait gives up on a name that does not come"):
        assert "disk99 has not appeared" in refusal(vm, "iotree wait -t 1 disk99")
    with vm.case("udevadm test changes nothing, and a known disk starts no process of ours"):
        before = vm.run(f"cat {TABLE} {BINDINGS}")
        log = vm.run("udevadm test /sys/class/block/$(basename $(readlink /dev/io/disk33)) 2>&1")
        assert "IOTREE_NAME=disk33" in log and "iotree udev" not in log
        assert vm.run(f"cat {TABLE} {BINDINGS}") == before


def hardship(vm):
    with vm.case("on a full disk a new device has no name, and says why"):
        before = disk_names(vm)
        vm.run("cp -a /etc/iotree /run/saved; mount -t tmpfs -o size=1M none /etc/iotree; "
               "cp -a /run/saved/. /etc/iotree; ! cat /dev/zero >/etc/iotree/filler")
        plug(vm, scsi_disk("late", 9, "LATE"))
        vm.wait_until("iotree list | grep -w unnamed")
        assert disk_names(vm) == before
        unnamed = listed(vm, "disk")[None]["kernel_name"]
        assert "No space left on device" in vm.run(f"iotree show {unnamed}")
        vm.run(f"cmp {TABLE} /run/saved/instances; umount /etc/iotree; iotree scan")
        assert "late" in disk_names(vm)
    with vm.case("a damaged table is restored before a hotplug allocates"):
        before = disk_names(vm)
        vm.run(f"truncate -s 400 {TABLE}")
        plug(vm, scsi_disk("later", 10, "LATER"))
        name = named(vm, "LATER")
        assert disk_names(vm) == {**before, "later": name}
        assert "cut short" in journal(vm) and vm.run(f"wc -c <{TABLE}.damaged.1") == "400"
    with vm.case("50 hotplugs race with commands, some of them killed"):
        generation = f"sed -n 's/^generation //p' {TABLE}"
        count, start = len(listed(vm, "disk")), int(vm.run(generation))
        vm.run(f"""cd {SCSI_DEBUG}; echo 0 >ptype; echo 5 >max_luns; echo 1 >vpd_use_hostno
            for host in $(seq 10); do echo 1 >add_host; sleep 0.2; done &
            for round in 1 2 3 4 5 6; do
                timeout -s KILL 0.$((round * 15)) iotree scan || true
            done
            iotree renumber disk33 500; wait; udevadm settle -t 400""")
        disks = listed(vm, "disk")
        # The 50, and the number that renumbering retired.
        assert len(disks) == count + 51 and None not in disks, (count, list(disks))
        vm.run("iotree check")
        assert int(vm.run(generation)) - start < 50, "a burst should share commits"


def test_hotplug_and_commands(vm):
    boot(vm, ["virtio-scsi-pci,addr=5,id=hba", "virtio-scsi-pci,addr=6,id=hbb", "qemu-xhci,addr=7",
              "pcie-root-port,addr=8,id=bay,chassis=1",
              "virtio-net-pci,addr=9,mac=52:54:00:00:00:01,romfile=",
              "nvme-subsys,id=array", "nvme,addr=0xa,serial=N,subsys=array,id=nvme0",
              "nvme,addr=0xb,serial=N,subsys=array", "nvme-ns,bus=nvme0,nsid=1,drive=shared",
              "pci-serial-2x,addr=0xc",
              scsi_disk("a", 0, "A"), scsi_disk("b", 1, "B"),
              "usb-storage,port=2,serial=TWIN,drive=twin1"])
    for part in (replugging, multipath, other_classes, capturing, commands, hardship):
        part(vm)
