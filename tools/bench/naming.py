# SPDX-License-Identifier: GPL-2.0
"""What naming adds to udev's own work, on scsi_debug's disks."""

import re
import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

from .compare import Measure, compare, report_each, take_rounds
from .profile import profile
from .system import SETTLE, TABLE, seconds, shell, udev_stopped

COLDPLUG = "udevadm trigger -c add -s block"
DRIVER = "/sys/bus/pseudo/drivers/scsi_debug"
ALL_RULES = "*iotree*"
# The rules that each contender does without.
LEFT_OUT = {"iotree": "*iotree-conventional*", "with iotree-classic": "",
            "without our rules": ALL_RULES}


def add_scsi_disks(count: int) -> None:
    """Disks that udev has not yet seen."""
    with udev_stopped():
        shell(f"""modprobe sd_mod; modprobe scsi_debug add_host={count // 100} max_luns=100 delay=0
            until [ $(ls -d {DRIVER}/adapter*/host*/t*/*/block/* | wc -l) = {count} ]
            do sleep 1; done""")
    wait_for_systemd()


@contextmanager
def masked(pattern: str) -> Iterator[None]:
    masks = [Path("/run/udev/rules.d", rules.name)
             for rules in Path("/usr/lib/udev/rules.d").iterdir()
             if pattern and rules.match(pattern)]
    for mask in masks:
        mask.parent.mkdir(exist_ok=True)
        mask.symlink_to("/dev/null")
    shell("udevadm control --reload")
    yield
    for mask in masks:
        mask.unlink()
    shell("udevadm control --reload")


def wait_for_systemd() -> None:
    """It follows udev at its own pace, and must not do so in the next one's turn."""
    def work_done() -> list[str]:
        return Path("/proc/1/stat").read_text().split()[13:15]

    before = None
    while before != (before := work_done()):
        time.sleep(0.2)


def check_names() -> None:
    shell("test $(ls /dev/io | grep -c ^disk) = $(ls /sys/block | grep -c '^[sv]d')")


def coldplug(left_out: str) -> float:
    with masked(left_out):
        # The first only adds or removes the links that the last turn's rules differ in.
        for _ in range(2):
            wait_for_systemd()
            taken = seconds(f"{COLDPLUG} --settle")
    if left_out != ALL_RULES:
        check_names()
    return taken


def coldplug_with_one_link() -> float:
    """The least that any name can cost."""
    rule = Path("/run/udev/rules.d/61-one-link.rules")
    rule.parent.mkdir(exist_ok=True)
    rule.write_text('SUBSYSTEM=="block", SYMLINK+="one/$kernel"\n')
    taken = coldplug(ALL_RULES)
    shell("test -b /dev/one/sda")
    rule.unlink()
    return taken


def run_coldplug(rounds: int) -> None:
    add_scsi_disks(200)
    shell(f"iotree scan; {COLDPLUG} --settle")
    contenders: dict[str, Measure] = {"one plain link": coldplug_with_one_link}
    contenders |= {name: partial(coldplug, left_out) for name, left_out in LEFT_OUT.items()}
    report_each("coldplug of 200 known disks", "s", take_rounds(rounds, contenders, 1))
    profile(contenders)


def generation() -> int:
    return int(re.findall(r"^generation (\d+)", TABLE.read_text(), re.M)[0])


def boot_steps(script: str) -> float:
    """systemd starts no unit until it has caught up with udev, so a boot waits for both."""
    start = time.monotonic()
    shell(script)
    wait_for_systemd()
    return time.monotonic() - start


def first_numbering() -> float:
    shell("systemctl stop iotree.service")
    before = generation()
    taken = boot_steps(f"""iotree boot early
        {COLDPLUG}; systemctl start iotree.service; {SETTLE}""")
    check_names()
    if generation() != before + 1:
        raise SystemExit(f"the first numbering took {generation() - before} commits")
    return taken


def first_boot(left_out: str) -> None:
    """One turn, for a guest that has just booted: systemd takes minutes to forget 1,000 disks."""
    add_scsi_disks(1000)
    with masked(left_out):
        print(boot_steps(f"{COLDPLUG}; {SETTLE}") if left_out == ALL_RULES else first_numbering())


def look_up(table: str, records: int) -> float:
    """Milliseconds to name the root disk when it is not yet bound, as at a hotplug."""
    absent = "".join(f"disk {number} sd /elsewhere/{number} id=wwn:naa.{number:016x}\n"
                     for number in range(10, records))
    for copy in (TABLE, Path("/boot/iotree/instances")):
        copy.write_text(table.removesuffix("end\n") + absent + "end\n")
    shell("iotree boot early; rm /run/iotree/booting /run/iotree/bindings.*")
    return 1000 / 20 * seconds("""set -a; eval "$(udevadm info -q property -x /dev/vda)"
        for _ in {1..20}; do [[ $(iotree udev lookup) = IOTREE_NAME=disk0* ]]; done""")


def run_lookup(rounds: int) -> None:
    table = TABLE.read_text()
    Path("/etc/iotree/iotree.conf").write_text("classic-files = no\n")
    compare("naming one known device", "ms", rounds,
            {f"{records:,} records": partial(look_up, table, records)
             for records in (100_000, 100)})
