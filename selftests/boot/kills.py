# SPDX-License-Identifier: GPL-2.0
"""Each round rewires the disks, boots, checks every name against a model, and kills the guest
while it commits the table. STRESS_ROUNDS and STRESS_SEED make a longer or another run."""

import itertools
import json
import os
import random
import struct
import time
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass, replace

from boot.real_devices import TAG_OFFSET, boot, plug, scsi_disk
from vm.errors import GuestDied
from vm.host import say

QUICK = True

TARGETS = 16
STAGES = ("first-written", "first-renamed", "second-written", "second-renamed")
# Slow enough that the host can aim between one step of a commit and the next.
WRITES_A_SECOND = 20

# udev keeps a device's tags for the whole boot, so they tell every name that it has had.
WITNESS_RULE = 'SUBSYSTEM=="block", ENV{DEVTYPE}=="disk", ENV{IOTREE_NAME}=="?*", ' \
               'TAG+="was-$env{IOTREE_NAME}"\n'
# Notes what the kill left on the disk, before iotree can mend it.
WITNESS_UNIT = """[Service]
ExecStartPre=/bin/sh -c 'grep -s ^generation /etc/iotree/instances /boot/iotree/instances \
>/run/left; for f in /etc/iotree/.instances* /boot/iotree/.instances*; do \
[ ! -e $$f ] || echo draft >>/run/left; done'
"""
# Halves the time of a boot, and leaves all that bears on the name of a disk.
TRIM = """
cd /lib/udev/rules.d
for rules in *; do
    case $rules in
    *iotree* | 50-udev-default.* | 60-block.* | 60-persistent-storage.* | 80-drivers.*) ;;
    *) ln -sf /dev/null /etc/udev/rules.d/$rules ;;
    esac
done
cd /etc/systemd/system
for unit in systemd-{tmpfiles-setup{,-dev},modules-load}.service kmod-static-nodes.service \\
    modprobe@configfs.service sys-kernel-{debug,config}.mount; do
    ln -sf /dev/null $unit
done
mkdir systemd-udev-trigger.service.d
printf '%s\\n' [Service] ExecStart= 'ExecStart=udevadm trigger -c add -s virtio -s block' \\
    >systemd-udev-trigger.service.d/disks.conf
echo 'blacklist sg' >/etc/modprobe.d/no-sg.conf
"""
SURVEY = f"""
tag() {{
    if [[ $1 -ef /dev/disk/by-id/virtio-root ]]; then echo -n tag:root; return; fi
    dd if="$1" bs=64 skip={TAG_OFFSET // 64} count=1 status=none
}}
for link in /dev/io/disk*; do
    [[ $link == *p[0-9] ]] || {{ echo -n "name ${{link##*/}} "; tag $link; echo; }}
done
for path in /run/udev/tags/was-*/b*; do
    name=${{path%/*}}
    [[ /dev/block/${{path##*/b}} -ef /dev/io/${{name##*was-}} ]] || echo "stray $path -"
done
echo "witnessed $(echo /run/udev/tags/was-*/b*) -"
"""


@dataclass(frozen=True)
class Model:
    """What the table must hold: the numbers of drives, present or not, and retired ones."""
    numbers: dict
    retired: frozenset = frozenset()

    def free_numbers(self, count):
        held = {*self.numbers.values(), *self.retired}
        return list(itertools.islice((n for n in itertools.count() if n not in held), count))

    def with_new(self, drive):
        return replace(self, numbers={**self.numbers, drive: self.free_numbers(1)[0]})

    def renumbered(self, drive, number):
        old = self.numbers[drive]
        numbers = {other: old if held == number else held for other, held in self.numbers.items()}
        numbers[drive] = number
        return Model(numbers, (self.retired | {old}) - set(numbers.values()))

    def without(self, drive):
        return Model({other: held for other, held in self.numbers.items() if other != drive},
                     self.retired | {self.numbers[drive]})

    def allows(self, table):
        """Whether a boot, which numbers unknown drives, can make that table of this one."""
        new = sorted(held for drive, held in table.numbers.items() if drive not in self.numbers)
        return (self.numbers.items() <= table.numbers.items() and self.retired == table.retired
                and new == self.free_numbers(len(new)))


class Machine:
    """A drive's name says how it is known: by serial, WWN, partition table or slot."""

    def __init__(self, vm, dice):
        self.vm, self.dice = vm, dice
        self.drives = ["serial0", "serial1", "serial2", "wwn3", "wwn4", "parted5", "parted6"]
        self.present, self.free_places = [], []
        for drive in ("parted5", "parted6"):
            with vm.disk(drive).open("r+b") as image:
                image.seek(440)
                image.write(struct.pack("<I2x4xB3xII48xH", int(drive[6:]), 0x83, 2048, 2048,
                                        0xaa55))

    def on_scsi(self, drive):
        bus, target = self.free_places.pop()
        wwn = f",wwn={0x5000c50000000000 + int(drive[3:]):#x}" if drive.startswith("wwn") else ""
        return scsi_disk(drive, target, drive if drive.startswith("serial") else "", bus, wwn)

    def rewire(self):
        dice = self.dice
        slots = dice.sample(range(3, 0x18), 12)
        self.free_places = dice.sample([*itertools.product(("hba", "hbb"), range(TARGETS))],
                                       2 * TARGETS)
        self.present = dice.sample(self.drives, dice.randint(4, 6))
        devices = [f"virtio-scsi-pci,addr={slots.pop():#x},id={bus}" for bus in ("hba", "hbb")]
        if dice.random() < 0.5:
            devices.append(f"pci-bridge,addr={slots.pop():#x},chassis_nr=9,shpc=off")
        for drive in self.present:
            if drive.startswith("serial") and dice.random() < 0.4:
                devices.append(f"virtio-blk-pci,addr={slots.pop():#x},drive={drive},serial={drive}")
            else:
                devices.append(self.on_scsi(drive))
        self.present.append("slot")
        return [*devices, "pcie-root-port,addr=0x1a,id=bay,chassis=1",
                "virtio-blk-pci,bus=bay,drive=slot"]

    def new_drive(self):
        self.drives.append(f"serial{len(self.drives)}")
        return self.drives[-1]


def drive_of(record):
    kind, _, value = record.get("identity", "").partition(":")
    if kind == "wwn":
        return f"wwn{int(value[-6:], 16)}"
    if record.get("label"):
        return f"parted{int(record['label'], 16)}"
    return value or "slot"


def survey(vm):
    """The table, the drive behind each name, and whether the kill left a commit half done."""
    parts = vm.run(f"iotree export --format json; echo ==; cat /run/left; echo ==\n{SURVEY}"
                   "cmp /etc/iotree/instances /boot/iotree/instances").split("==\n")
    disks = [record for record in json.loads(parts[0])["records"] if record["class"] == "disk"]
    live = [record for record in disks if not record.get("retired")]
    table = Model({drive_of(record): record["instance"] for record in live},
                  frozenset(record["instance"] for record in disks if record.get("retired")))
    assert len(table.numbers) == len(live), f"a drive has two records: {live}"
    lines = [line.replace("\0", "").split(" ") for line in parts[2].splitlines()]
    assert not [line for line in lines if line[0] == "stray"], f"a name has moved: {lines}"
    names = {int(line[1][4:]): line[2][4:] for line in lines if line[0] == "name"}
    assert len(lines[-1]) == len(names) + 2, f"udev's tags are not the names: {lines}"
    generations = {line.split()[-1] for line in parts[1].splitlines() if "generation" in line}
    return table, names, "draft" in parts[1] or len(generations) > 1


def choose_change(machine, model):
    """Gives its kind, the guest's command, a device to plug in, and the model after it."""
    dice = machine.dice
    absent = sorted(model.numbers.keys() - {"root", *machine.present})
    kind = dice.choice(["hotplug", "renumber", "renumber", *(["forget"] if absent else [])])
    if kind == "hotplug":
        drive = machine.new_drive()
        after = model.with_new(drive)
        return kind, f"iotree wait -t 300 disk{after.numbers[drive]}", machine.on_scsi(drive), after
    if kind == "forget":
        drive = dice.choice(absent)
        return kind, f"iotree forget disk{model.numbers[drive]}", None, model.without(drive)
    drive = dice.choice(machine.present)
    others = {*model.numbers.values(), *model.retired, *model.free_numbers(2)}
    number = dice.choice(sorted(others - {model.numbers["root"], model.numbers[drive]}))
    return (kind, f"iotree renumber --force disk{model.numbers[drive]} {number}", None,
            model.renumbered(drive, number))


def kill_during(vm, command, device, stage, delay):
    """Kills the guest a moment after the commit reaches a stage. Returns all that it said."""
    said = bytearray()
    waiting = {"watching": lambda: device and plug(vm, device),
               stage: lambda: (time.sleep(delay), vm.power_cut())}

    def listen(data):
        said.extend(data)
        for word in [word for word in waiting if word.encode() in said]:
            waiting.pop(word)()

    vm.qmp("block_set_io_throttle", device="root", bps=0, bps_rd=0, bps_wr=0, iops=0, iops_rd=0,
           iops_wr=WRITES_A_SECOND)
    with suppress(GuestDied):
        vm.attempt(f"""/opt/kselftest/stress/helpers/watch_commits | {{
                read -r line; echo "$line"; cat <&0 &
                {command} || {{ echo failed; exit; }}; echo finished; wait; }}""",
                   echo=(listen, said.extend))
    assert not waiting and b"failed" not in said, f"{command}: {said.decode()}"
    return said.decode()


def test_names_survive_rewiring_and_kills(vm):
    seed = int(os.environ.get("STRESS_SEED", 1))
    rounds = int(os.environ.get("STRESS_ROUNDS", 3))
    dice = random.Random(seed)
    machine = Machine(vm, dice)
    vm.state.collections = ["stress"]
    possible = {"first boot": Model({})}
    counts = Counter()
    story = "the first boot"
    for number in range(rounds + 1):
        try:
            boot(vm, machine.rewire(), memory=512, append="8250.nr_uarts=1")
            if not number:
                vm.put("/etc/udev/rules.d/99-witness.rules", WITNESS_RULE)
                vm.put("/etc/systemd/system/iotree-early.service.d/witness.conf", WITNESS_UNIT)
                vm.run(f"{TRIM}touch /run/left; udevadm control --reload; "
                       "udevadm trigger --settle -s block; sync")
            model, names, half_done = survey(vm)
            fits = [outcome for outcome, earlier in possible.items() if earlier.allows(model)]
            assert fits, f"the table is {model}, which none of these can become: {possible}"
            assert names == {model.numbers[drive]: drive
                             for drive in ("root", *machine.present)}, (names, model)
            assert set(model.numbers) <= {*possible[fits[0]].numbers, "root", *machine.present}
            counts.update({fits[0]: 1, "half done": half_done, "names": len(names)})
            if rounds > 10:
                say(f"    kills: {number} of {rounds} checked: {dict(counts)}")
            if number == rounds:
                break
            kind, command, device, after = choose_change(machine, model)
            stage, delay = dice.choice(STAGES), dice.uniform(0, 2 / WRITES_A_SECOND)
            story = f"'{command}', killed {delay:.3f} s after {stage}"
            said = kill_during(vm, command, device, stage, delay)
        except AssertionError as error:
            raise AssertionError(f"seed {seed}, boot {number}, after {story}: {error}") from error
        counts[kind] += 1
        # The second copy is begun only once the first is on the disk.
        committed = "second" in said or "finished" in said
        counts["committed"] += committed
        possible = {"kept": after} | ({} if committed else {"dropped": model})

    with vm.case(f"seed {seed}: {counts['names']} names were on their disks after {rounds} kills, "
                 f"in {counts['hotplug']} hotplugs, {counts['renumber']} renumbers and "
                 f"{counts['forget']} forgets"):
        # The shortened coldplug left the console's serial port out.
        vm.run("cd /sys/class/tty; udevadm trigger -c add --settle $PWD/$(<console/active)")
        vm.run("iotree check")
    with vm.case(f"{counts['kept']} changes were kept, among them all {counts['committed']} known "
                 f"to be committed, and {counts['dropped']} were dropped whole"):
        assert counts["kept"] + counts["dropped"] == rounds
    with vm.case(f"{counts['half done']} kills left a commit half done on the disk"):
        # Too few rounds may all miss on a busy host.
        assert counts["half done"] >= rounds // 10
