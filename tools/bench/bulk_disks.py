# SPDX-License-Identifier: GPL-2.0
"""Creates and removes many emulated disks, beside null_blk through configfs."""

import time
from collections.abc import Callable
from pathlib import Path

from .compare import by_turns, report
from .profile import profile
from .system import SETTLE, free_kib, shell, specs_file, udev_stopped

COUNT = 1000
NULLB = Path("/sys/kernel/config/nullb")
ROWS = (("create 1,000 disks", "s"), ("remove them", "s"), ("an idle disk", "KiB"))

Step = Callable[[], object]


def timed(step: Step) -> float:
    start = time.monotonic()
    step()
    shell(f"[ ! -e /run/udev/control ] || {SETTLE}")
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


def compare_steps(state: str, rounds: int) -> None:
    specs = specs_file(range(COUNT))
    steps: dict[str, tuple[Step, Step]] = {
        "iotree": (lambda: shell(f"iotree configure --file {specs}"),
                   lambda: shell(f"iotree deconfigure --file {specs}")),
        "null_blk": (create_null_blk, remove_null_blk)}
    results: dict[str, list[tuple[float, float, float]]] = {name: [] for name in steps}
    for name in by_turns(steps, rounds):
        results[name].append(measure(*steps[name]))
    for column, (work, unit) in enumerate(ROWS):
        report(f"{work}, {state}", unit,
               {name: [row[column] for row in rows] for name, rows in results.items()})
    profile({"iotree": lambda: measure(*steps["iotree"])})


def run(rounds: int) -> None:
    shell(f"modprobe null_blk nr_devices=0; modprobe iotree; "
          f"[ -d {NULLB} ] || mount -t configfs none {NULLB.parent}")
    with udev_stopped():
        compare_steps("udev stopped", rounds)
    compare_steps("until udev has settled", 1)
