# SPDX-License-Identifier: GPL-2.0
"""Serials, models and labels that are full of syntax stay text, wherever they go."""

import json
import os
import re
import shlex

from boot.real_devices import disk_names, journal, tag_drives

FORMATS = ("native", "json", "path_to_inst", "ioconfig", "ioconfig.conf")
TEXT_FILES = ("/etc/iotree/instances /boot/iotree/instances /etc/path_to_inst /etc/ioconfig.conf "
              "/run/iotree/devices/*")

# At most 20 bytes, for virtio and NVMe. A line or a file that starts with OUT has got out.
SERIALS = {
    "climber": b"../../../../OUT",
    "liner": b"a\nOUT=1\nOUT 9 x /y",
    "quoter": b"'\"; >/OUT #\\",
    "runner": b"$(>/OUT)`>/OUT`",
    "painter": b"\x1b[31m\x07\r\x7f\xc2\x9b2J",
    "formatter": b"%s%n{}{0}$env{A}*:",
    "foreigner": b"\xff\xfe\xe2\x80\x9cx\xc2\xa0y\x93",
}
LONG_TEXT = b"../OUT\nOUT=1 \"'\\\x1b[31m$(>/OUT){}&<:\xc2\x9b,#"
LABELS = ("../../../OUT", "a\nOUT=1 OUT", "\x1b[1m\"'$(>/OUT)")


def word(text):
    """Bytes as a word for bash."""
    return "$'" + "".join(f"\\x{byte:02x}" for byte in text) + "'"


def option(text):
    return os.fsdecode(text).replace(",", ",,")


def boot(vm, order):
    """A SCSI disk's ID is its serial by default. QEMU 7 cuts that at 20 bytes, and 10 refuses."""
    devices = ["virtio-scsi-pci,addr=4,id=hba", "qemu-xhci,addr=5",
               f"nvme,addr=6,drive=nvme,serial={option(SERIALS['liner'])}",
               f"usb-storage,drive=usb,serial={option(LONG_TEXT[:20])}"]
    for place, drive in enumerate(order):
        serial = option(SERIALS[drive])
        devices += [f"virtio-blk-pci,addr={8 + place:#x},drive={drive},serial={serial}",
                    f"scsi-hd,bus=hba.0,scsi-id={place},drive={drive}2,serial=s{serial},"
                    f"device_id=s{option(SERIALS[drive][:19])},"
                    f"product={option(SERIALS[drive][:16])}"]
    tag_drives(vm, " ".join(devices))
    vm.boot([part for device in devices for part in ("-device", device)])
    vm.run("mkdir -p /hw; mount -t hwgfs hwgfs /hw; udevadm settle; ioconfig -f /hw")


def add_serial_gadget(vm):
    """QEMU's USB devices have fixed models, but a gadget's is whatever it is told."""
    vm.run(f"""modprobe -a dummy_hcd usb_f_acm; mountpoint -q /sys/kernel/config ||
            mount -t configfs none /sys/kernel/config
        cd /sys/kernel/config/usb_gadget; mkdir odd; cd odd
        mkdir strings/0x409 configs/c.1 functions/acm.0; ln -s functions/acm.0 configs/c.1
        echo 0x1d6b >idVendor; echo 0x104 >idProduct
        for key in manufacturer product serialnumber; do
            python3 -ISc 'import os, sys; os.write(1, os.fsencode(sys.argv[1]))' \
                {word(LONG_TEXT)} >strings/0x409/$key
        done
        echo dummy_udc.0 >UDC""")
    vm.wait_until("udevadm settle; ls -l /dev/io | grep ttyACM")


def as_bytes(text):
    """iotree's JSON gives what is not UTF-8 as an array."""
    return bytes(text) if isinstance(text, list) else text.encode()


def assert_inert(output):
    assert output, "there is no output to judge"
    for line in output.split(b"\n"):
        text = line.decode()
        assert not re.search(r"^\s*OUT|[\x00-\x08\x0b-\x1f\x7f-\x9f]", text), line


def output_of(vm, script, status=0):
    outcome = vm.attempt(f"exec 2>&1; {script}")
    assert outcome.status == status, (script, outcome.status, outcome.out)
    return outcome.raw


def records(vm):
    return json.loads(vm.run("iotree export --format json"))["records"]


def check_table(vm, names):
    with vm.case("every serial and model is recorded byte for byte"):
        by_name = {f"{record['class']}{record['instance']}": record for record in records(vm)}
        for drive, serial in SERIALS.items():
            assert as_bytes(by_name[names[drive]]["identity"]) == b"serial:" + serial
            assert as_bytes(by_name[names[drive + "2"]]["identity"]) == b"serial:s" + serial
        assert by_name[names["quoter2"]]["model"] == SERIALS["quoter"].decode()
        assert LONG_TEXT[:20] in as_bytes(by_name[names["usb"]]["identity"])
        assert LONG_TEXT.decode() in {record.get("model") for record in by_name.values()}
    with vm.case("the table, the classic files and udev's files hold only plain lines"):
        assert_inert(output_of(vm, f"cat {TEXT_FILES}; iotree check"))
    for name in FORMATS:
        with vm.case(f"an export as {name} is imported again, and changes nothing"):
            before = records(vm)
            vm.run(f"iotree export --format {name} /run/export; "
                   f"iotree import --format {name} /run/export")
            assert records(vm) == before
            if name != "ioconfig":
                assert_inert(vm.get("/run/export"))


def check_commands(vm, names):
    shown = [names["painter"], names["liner2"], names["foreigner"], names["usb"], "ttyACM0"]
    for command in ("iotree list", "iotree tree", "iotree lsdev", "ioscan -kfn", "hinv -mv",
                    *(f"iotree show {name}" for name in shown)):
        with vm.case(f"'{command}' prints only plain lines"):
            assert_inert(output_of(vm, command))
    with vm.case("JSON parses, and holds no control character"):
        for command in ("iotree list --json", "iotree show --json ttyACM0"):
            output = output_of(vm, command)
            assert_inert(output)
            assert json.loads(output)
    with vm.case("ioscan -F has 19 fields in each line"):
        output = output_of(vm, "ioscan -kF")
        assert_inert(output)
        assert {line.count(b":") for line in output.splitlines()} == {18}
    with vm.case("in the drawing, each text stays inside its quotes"):
        output = output_of(vm, "iotree tree --dot")
        assert_inert(output)
        outside = re.sub(rb'"(?:[^"\\\n]|\\.)*"', b"", output)
        assert b"OUT" in output and b"OUT" not in outside and b'"' not in outside
    with vm.case("an error repeats an odd argument as text"):
        odd = word(LONG_TEXT)
        for command in (f"iotree show {odd}", f"iotree configure {odd}",
                        f"iotree configure 'ser(0)' peer={odd}", f"iotree list --class {odd}",
                        f"iotree import --format json {odd}", f"iotree {odd}", f"ioscan -C {odd}",
                        f"iotree export --format {odd}", f"iotree list --{odd}"):
            assert_inert(output_of(vm, f"! {command}"))


def check_udev_and_hw(vm, names):
    with vm.case("our udev properties and links hold none of it"):
        database = output_of(vm, "udevadm info --export-db").splitlines()
        ours = [line for line in database if re.match(rb"E: IOTREE_|S: (io|dsk|rdsk|rmt)/", line)]
        assert len(ours) > 3 * len(names)
        assert not [line for line in ours if not re.fullmatch(rb"[ES]: [\w/=]*", line)]
    with vm.case("/hw has it in attributes, and in no path"):
        assert_inert(paths := output_of(vm, "find /hw /run/iotree -printf '%p %l\\n'"))
        assert b"OUT" not in paths
        vertex = f"$(readlink -f /hw/disk/{names['painter']})/../../.."
        identity = output_of(vm, "getfattr --absolute-names --only-values -n user.identity "
                                 f"$(realpath -m {vertex})")
        assert identity == b"serial:" + SERIALS["painter"]


def check_labels(vm):
    disk = vm.run("iotree configure 'sd(scsi(0),3)' size=16M")
    with vm.case("labels of filesystems and partitions give one link each, inside its folder"):
        vm.run(f"printf 'label: gpt\\n,2M\\n,2M\\n,2M\\n' | sfdisk -q --lock {disk}")
        for number, label in enumerate(map(shlex.quote, LABELS), 1):
            vm.run(f"udevadm settle; sfdisk -q --lock --part-label {disk} {number} {label}; "
                   f"udevadm settle; mkfs.ext2 -q -L {label} {disk}p{number}")
        for number in range(1, len(LABELS) + 1):
            vm.wait_until(f"udevadm info -q symlink {disk}p{number} | grep by-label")
            links = vm.run(f"udevadm info -q symlink {disk}p{number}").split()
            assert sorted(os.path.dirname(link) for link in links if "OUT" in link) == [
                "disk/by-label", "disk/by-partlabel"], links
    with vm.case("an administrator's label reaches /hw as it is, and is shown as text"):
        value = b"../OUT \"'\\ $(>/OUT) {} %n"
        vm.put("/etc/iotree/system/odd.sm",
               b"DEVICE_ADMIN: /hw/emul/scsi_ctlr/0 ../OUT'\"=" + value + b"\n")
        assert_inert(output_of(vm, "lboot -v"))
        assert output_of(vm, "getfattr --absolute-names --only-values -n "
                         + word(b"user.../OUT'\"") + " /hw/emul/scsi_ctlr/0") == value
        vm.put("/etc/iotree/system/odd.sm",
               b"DEVICE_ADMIN: /hw/emul/scsi_ctlr/0 a=\x1b[1m\xc2\x9b\n"
               b"DEVICE_ADMIN: /hw/\xc2\x9b/.. queue_depth=\xc2\x9b\n")
        assert_inert(output_of(vm, "! lboot -v; rm /etc/iotree/system/odd.sm"))
    with vm.case("a tape's label and its image's name are only data"):
        image = "/run/" + word(LONG_TEXT.replace(b"/", b"|").replace(b"OUT", b"x") + b".tap")
        tape = vm.run("iotree configure 'st(scsi(0),4)'")
        vm.run(f"tar -C /etc -cf {tape} -V {word(LONG_TEXT)} hostname")
        assert_inert(output_of(vm, f"""iotree media save --progress {tape} {image}
            iotree media load --progress {tape} {image}; iotree show {tape}
            ! iotree media load {disk} {image}"""))
        assert output_of(vm, f"dd if={tape} bs=10k status=none").startswith(LONG_TEXT)


def test_odd_text_stays_text(vm):
    boot(vm, list(SERIALS))
    add_serial_gadget(vm)
    names = disk_names(vm)
    assert len(names) == 2 * len(SERIALS) + 2, names
    for check in (check_table, check_commands, check_udev_and_hw):
        check(vm, names)
    check_labels(vm)
    with vm.case("the journal and the kernel's log have only plain lines of ours"):
        assert_inert(journal(vm).encode())
        assert_inert(output_of(vm, "dmesg --raw | grep -a iotree"))
    with vm.case("no file has been made of it outside udev's own links"):
        assert vm.run("find / /dev /run -xdev \\( -path /usr -o -path '/dev/*/by-*' -o "
                      "-path /run/udev/links \\) -prune -o -name '*OUT*' -print") == ""
    boot(vm, list(reversed(SERIALS)))
    with vm.case("the disks are known by those serials when they have all moved"):
        assert disk_names(vm) == names
