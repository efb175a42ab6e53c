# SPDX-License-Identifier: GPL-2.0
"""What the scenarios on QEMU's own devices share. A disk is known by a tag written into it."""

import json
import re
import shlex

PACKAGES = ("iotree", "iotree-classic")
TAG_OFFSET = 48 << 20

READ_TAGS = f"""
import glob, json, os, re
tags = {{}}
for link in glob.glob("/dev/io/disk*"):
    if re.fullmatch(r"/dev/io/disk\\d+", link):
        with open(link, "rb", buffering=0) as disk:
            tag = os.pread(disk.fileno(), 64, {TAG_OFFSET})
        if tag.startswith(b"tag:"):
            tags.setdefault(tag[4:].rstrip(b"\\0").decode(), []).append(os.path.basename(link))
print(json.dumps(tags))
"""


def tag_drives(vm, devices):
    for name in set(re.findall(r"\b(?:drive|mem-path)=(\w+)", devices)):
        with vm.disk(name).open("r+b") as image:
            image.seek(TAG_OFFSET)
            image.write(f"tag:{name}".encode().ljust(64, b"\0"))


def boot(vm, devices, **options):
    """Boots with the classic files and commands, and with no module installed."""
    vm.state.packages = PACKAGES
    tag_drives(vm, " ".join(devices))
    return vm.boot(qemu=[word for device in devices for word in
                         (shlex.split(device) if device[0] == "-" else ("-device", device))],
                   **options)


def plug(vm, device):
    tag_drives(vm, device)
    vm.plug(device)


def make_partition(vm, name, size=""):
    """udev reads the table again when sfdisk closes the disk, so an earlier link may yet go."""
    vm.run(f"echo ,{size} | sfdisk -q /dev/io/{name}; udevadm settle; iotree wait {name}p1")


def all_disk_names(vm):
    """Which names lead to each drive, found by reading through every name."""
    return json.loads(vm.run("udevadm settle; python3 -IS -", READ_TAGS))


def disk_names(vm):
    """The name of each drive, of which none may have two."""
    tags = all_disk_names(vm)
    assert all(len(names) == 1 for names in tags.values()), tags
    return {tag: names[0] for tag, names in tags.items()}


def listed(vm, class_name):
    """The entries of a class, by name."""
    devices = json.loads(vm.attempt(f"iotree list --json --class {class_name}").out)["devices"]
    return {device["name"]: device for device in devices}


def named(vm, identity):
    """Waits for the device with this in its identity to be present, and returns its name."""
    listing = "udevadm settle; iotree list --json | grep '\"state\":\"present\"'"
    entry = f"{listing} | grep -F {shlex.quote(identity)}"
    vm.wait_until(entry)
    return json.loads(vm.run(entry).splitlines()[0].rstrip(","))["name"]


def card_names(vm):
    """Which MAC address each lanN, as an altname or a name, leads to."""
    return {link["address"]: name for link in json.loads(vm.run("ip -j link"))
            for name in [link["ifname"], *link.get("altnames", [])] if name.startswith("lan")}


def journal(vm):
    return vm.run("journalctl --sync; journalctl -b -o cat -t iotree")


def refusal(vm, command):
    outcome = vm.attempt(command)
    assert outcome.status == 1, (command, outcome.status, outcome.out, outcome.err)
    return outcome.err


def scsi_disk(drive, target, serial="", bus="hba", more=""):
    return (f"scsi-hd,bus={bus}.0,scsi-id={target},drive={drive},id={drive.replace('.', '_')}"
            + (f",serial={serial}" if serial else "") + more)


def usb_serial(port, serial):
    return [f"-chardev null,id=line{port}",
            f"usb-serial,port={port},chardev=line{port},serial={serial},always-plugged=on"]
