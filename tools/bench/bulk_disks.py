# SPDX-License-Identifier: GPL-2.0
"""Creates and removes many emulated disks, beside null_blk through configfs."""

import time
from collections.abc import Callable
from pathlib import Path

from .compare import report, shell, udev_stopped

COUNT = 1000
NULLB = Path("/sys/kernel/config/nullb")
SPECS = Path("/run/specs")
ROWS = (("create 1,000 disks", "s"), ("remove them", "s"), ("an idle disk", "KiB"))

Step = Callable[[], object]


def free_kib() -> int:
    Path("/proc/sys/vm/drop_caches").write_text("3")
    # Pages on the per-CPU lists are free too, though MemFree leaves them out.
    lines = [line.split() for line in Path("/proc/zoneinfo").read_text().splitlines()]
    return 4 * sum(int(words[-1]) for words in lines
                   if words[:2] == ["pages", "free"] or words[:1] == ["count:"])


def timed(step: Step) -> float:
    start = time.monotonic()
    step()
    return time.monotonic() - start


def measure(create: Step, remove: Step) -> tuple[float, float, float]:
    before = free_kib()
    creating = timed(create)
    memory = (before - free_kib()) / COUNT
    return creating, timed(remove), memory


def create_null_blk() -> None:
    for number in range(COUNT):
        folder = NULLB / f"bulk{number}"
        folder.mkdir()
        for name, value in (("size", "64"), ("memory_backed", "1"), ("power", "1")):
            (folder / name).write_text(value)


def remove_null_blk() -> None:
    for number in range(COUNT):
        (NULLB / f"bulk{number}").rmdir()


def run(rounds: int) -> None:
    shell(f"modprobe null_blk nr_devices=0; modprobe iotree; "
          f"[ -d {NULLB} ] || mount -t configfs none {NULLB.parent}")
    SPECS.write_text("".join(f"sd(scsi(0),{target}) size=64M\n" for target in range(COUNT)))
    steps: dict[str, tuple[Step, Step]] = {
        "iotree": (lambda: shell(f"iotree configure --file {SPECS}"),
                   lambda: shell(f"iotree deconfigure --file {SPECS}")),
        "null_blk": (create_null_blk, remove_null_blk)}
    results: dict[str, list[tuple[float, float, float]]] = {name: [] for name in steps}
    # udev probes our disks and ignores null_blk's, which would be most of the difference.
    with udev_stopped():
        for _ in range(rounds):
            for name, (create, remove) in steps.items():
                results[name].append(measure(create, remove))
    for column, (work, unit) in enumerate(ROWS):
        report(work, unit, {name: [row[column] for row in rows] for name, rows in results.items()})
