# SPDX-License-Identifier: GPL-2.0
"""What naming adds to udev's own work, on scsi_debug's disks."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

from .compare import compare, seconds, shell, udev_stopped

TABLE = "/etc/iotree/instances"
COLDPLUG = "udevadm trigger -c add -s block"
DRIVER = "/sys/bus/pseudo/drivers/scsi_debug"


def write_table(source: str) -> None:
    """Puts a table in place of both copies, as if this machine had always had it."""
    shell(f"rm -rf /run/iotree/devices /run/iotree/bindings.* /etc/.iotree-stamp; "
          f"cp {source} {TABLE}; cp {source} /boot/iotree/instances")


@contextmanager
def scsi_disks(count: int) -> Iterator[None]:
    """Disks that udev has not yet seen, and that leave no record behind."""
    shell(f"cp {TABLE} /run/table; echo classic-files = no >/etc/iotree/iotree.conf")
    with udev_stopped():
        shell(f"""modprobe sd_mod; modprobe scsi_debug add_host={count // 100} max_luns=100 delay=0
            until [ $(ls -d {DRIVER}/adapter*/host*/t*/*/block/* | wc -l) = {count} ]
            do sleep 1; done""")
    yield
    with udev_stopped():
        shell("modprobe -r scsi_debug; udevadm info --cleanup-db; rm -rf /dev/io")
    write_table("/run/table")
    shell(f"{COLDPLUG} --settle; iotree scan")


def coldplug(with_our_rules: bool, first_boot: bool) -> float:
    masks = [Path("/run/udev/rules.d", rules.name)
             for rules in Path("/usr/lib/udev/rules.d").glob("*iotree*") if not with_our_rules]
    for mask in masks:
        mask.parent.mkdir(exist_ok=True)
        mask.symlink_to("/dev/null")
    shell("udevadm control --reload")
    script = f"{COLDPLUG}; udevadm settle -t 3600"
    if first_boot:
        write_table("/run/table")
        shell("udevadm info --cleanup-db; rm -rf /dev/io /dev/disk")
        if with_our_rules:
            script = f"iotree boot early; {COLDPLUG}; iotree boot pass; udevadm settle -t 3600"
    taken = seconds(script)
    for mask in masks:
        mask.unlink()
    shell("udevadm control --reload")
    if with_our_rules:
        shell("test $(ls /dev/io | grep -c ^disk) = $(ls /sys/block | grep -c '^[sv]d')")
    return taken


def compare_coldplugs(work: str, rounds: int, first_boot: bool) -> None:
    compare(work, "s", rounds, {"iotree": partial(coldplug, True, first_boot),
                                "without our rules": partial(coldplug, False, first_boot)})


def look_up(records: int) -> float:
    """Milliseconds to name the root disk when it is not yet bound, as at a hotplug."""
    padding = "".join(f"disk {number} sd /elsewhere/{number} id=wwn:naa.{number:016x}\n"
                      for number in range(10, records))
    table = Path("/run/table").read_text().removesuffix("end\n")
    Path("/run/padded").write_text(f"{table}{padding}end\n")
    write_table("/run/padded")
    shell("iotree boot early; rm /run/iotree/booting /run/iotree/bindings.*")
    return 1000 / 20 * seconds("""export DEVPATH=$(udevadm info -q path /dev/vda)
        for _ in {1..20}; do [[ $(iotree udev lookup) = IOTREE_NAME=disk0* ]]; done""")


def run_coldplug(rounds: int) -> None:
    with scsi_disks(200):
        shell(f"iotree scan; {COLDPLUG} --settle")
        compare_coldplugs("coldplug of 200 known disks", rounds, first_boot=False)


def run_first_boot(rounds: int) -> None:
    with scsi_disks(1000):
        compare_coldplugs("first numbering of 1,000 disks", rounds, first_boot=True)


def run_lookup(rounds: int) -> None:
    shell(f"cp {TABLE} /run/table; echo classic-files = no >/etc/iotree/iotree.conf")
    compare("naming one known device", "ms", rounds,
            {f"{records:,} records": partial(look_up, records) for records in (100_000, 100)})
    write_table("/run/table")
    shell("iotree scan")
