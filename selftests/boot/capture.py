# SPDX-License-Identifier: GPL-2.0
"""Captures a running guest and replays it. hotplug.py calls this, so that it needs no boot."""

import json
import re

from boot.real_devices import card_names, named, plug, scsi_disk

USER = "setpriv --reuid=65534 --regid=65534 --clear-groups"
SERIAL, WWN = "CaptureSerial4711", "5000c500c0ffee42"
LABEL = "1c2d3e4f-5a6b-4c7d-8e9f-a0b1c2d3e4f5"
# What is left of each listed device once its identifiers are replaced.
UNCHANGED = ("name", "state", "kernel_name", "links", "driver", "model", "size", "shared", "path",
             "paths", "known_by", "decided_by")


def devices(vm, options=""):
    return json.loads(vm.run(f"iotree list --json {options}"))["devices"]


def outline(entries):
    return [[entry[key] for key in UNCHANGED] for entry in entries]


def secrets_of(vm):
    """Besides the new disk's, all that the guest's own tools can find."""
    found = vm.run("lsblk -nro SERIAL,WWN,UUID,PTUUID; cat /sys/class/net/e*/address").split()
    return {SERIAL, SERIAL.encode().hex(), WWN, LABEL,
            *(text.removeprefix("0x") for text in found if len(text) >= 8)}


def leaks(vm, folder, secrets):
    """Those that are in an archive of the folder, as text or as bytes."""
    archive = vm.get(vm.run(f"tar -cf {folder}.tar {folder}; realpath {folder}.tar").strip())
    text = archive.lower()
    return {secret for secret in secrets if secret.lower().encode() in text or (
        re.fullmatch(r"([0-9a-f]{2}){8,}", secret) and bytes.fromhex(secret) in archive)}


def capturing(vm):
    """Needs one network card, and a SCSI controller with the id hba and target 12 free."""
    top = "/run/captures"
    (address, card), = card_names(vm).items()
    plug(vm, scsi_disk("captured", 12, SERIAL, more=f",wwn=0x{WWN}"))
    name = named(vm, WWN)
    vm.run(f"printf 'label: gpt\\nlabel-id: {LABEL}\\n,8M\\n' | sfdisk -q /dev/io/{name}")
    vm.wait_until(f"udevadm settle; iotree show {name} | grep -q {LABEL}")
    vm.run(f"mkdir -m 777 {top}; ip link set {card} address 02:aa:bb:cc:dd:01; udevadm settle")
    live = devices(vm)

    with vm.case("a capture by root or by a user replays as the machine is, after tar"):
        logged = vm.run("dmesg | wc -l")
        for who, prefix in (("root", ""), ("user", USER)):
            assert vm.run(f"{prefix} iotree capture {top}/{who} 2>&1") == ""
            vm.run(f"mkdir {top}/{who}.sent; tar -C {top}/{who} -c . | tar -C {top}/{who}.sent -x")
            assert devices(vm, f"--replay {top}/{who}.sent") == live
        assert vm.run("dmesg | wc -l") == logged
        assert vm.run(f"iotree scan --replay {top}/root.sent") == ""
    with vm.case("a capture says what it was not allowed to read"):
        vm.run("chmod 600 /boot/iotree/instances")
        warnings = vm.run(f"{USER} iotree capture {top}/partial 2>&1; "
                          "chmod 644 /boot/iotree/instances")
        assert "cannot read /boot/iotree/instances: Permission denied" in warnings
    with vm.case("an anonymised capture has the same names, and no serial, address or UUID"):
        assert vm.run(f"iotree capture --anonymise {top}/public 2>&1") == ""
        assert outline(devices(vm, f"--replay {top}/public")) == outline(live)
        secrets = secrets_of(vm) | {address}
        assert leaks(vm, f"{top}/root", secrets) >= {SERIAL, WWN, LABEL, address}
        # QEMU names a disk that has no serial after its slot.
        assert not {text for text in leaks(vm, f"{top}/public", secrets)
                    if not re.match(r"drive-|QM0|.*-0000:", text)}
    vm.run(f"rm -r {top}; ip link set {card} address {address}")
