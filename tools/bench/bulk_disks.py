#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0
"""Creates and removes many emulated disks, beside null_blk through configfs. Run it in a guest."""

import argparse
import statistics
import subprocess
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

NULLB = Path("/sys/kernel/config/nullb")
UDEV = ("systemd-udevd-kernel.socket", "systemd-udevd-control.socket", "systemd-udevd.service")
COLUMNS = ("create, s", "remove, s", "KiB a disk")

Step = Callable[[], None]


def run(*command: str) -> None:
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)


def free_kib() -> int:
    Path("/proc/sys/vm/drop_caches").write_text("3")
    # Pages on the per-CPU lists are free too, though MemFree leaves them out.
    lines = [line.split() for line in Path("/proc/zoneinfo").read_text().splitlines()]
    return 4 * sum(int(words[-1]) for words in lines
                   if words[:2] == ["pages", "free"] or words[:1] == ["count:"])


def timed(step: Step, with_udev: bool) -> float:
    start = time.monotonic()
    step()
    if with_udev:
        run("udevadm", "settle", "--timeout=3600")
    return time.monotonic() - start


def measure(create: Step, remove: Step, count: int, with_udev: bool) -> tuple[float, ...]:
    before = free_kib()
    creating = timed(create, with_udev)
    memory = (before - free_kib()) / count
    return creating, timed(remove, with_udev), memory


def null_blk_steps(count: int) -> tuple[Step, Step]:
    folders = [NULLB / f"bulk{number}" for number in range(count)]

    def create() -> None:
        for folder in folders:
            folder.mkdir()
            for name, value in (("size", "64"), ("memory_backed", "1"), ("power", "1")):
                (folder / name).write_text(value)

    def remove() -> None:
        for folder in folders:
            folder.rmdir()

    return create, remove


def iotree_steps(count: int, specs: Path) -> tuple[Step, Step]:
    specs.write_text("".join(f"sd(scsi({n // 1000}),{n % 1000}) size=64M\n" for n in range(count)))
    return (lambda: run("iotree", "configure", "--file", str(specs)),
            lambda: run("iotree", "deconfigure", "--file", str(specs)))


def report(results: dict[str, list[tuple[float, ...]]]) -> None:
    print(f"{'':12}{'iotree (range)':>26}{'null_blk (range)':>26}{'ratio':>8}")
    for index, title in enumerate(COLUMNS):
        columns = [[row[index] for row in rows] for rows in results.values()]
        ours, theirs = (statistics.median(column) for column in columns)
        cells = [f"{statistics.median(c):.1f} ({min(c):.1f}-{max(c):.1f})" for c in columns]
        print(f"{title:12}{cells[0]:>26}{cells[1]:>26}{ours / theirs:8.2f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--disks", type=int, default=1000)
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--without-udev", action="store_true", help="stop udev meanwhile")
    options = parser.parse_args()

    run("modprobe", "null_blk", "nr_devices=0")
    run("modprobe", "iotree")
    if not NULLB.exists():
        run("mount", "-t", "configfs", "none", str(NULLB.parent))
    control = Path("/run/udev/control")
    if options.without_udev:
        run("systemctl", "stop", *UDEV)
        control.unlink(missing_ok=True)
    try:
        with tempfile.NamedTemporaryFile() as specs:
            steps = {"iotree": iotree_steps(options.disks, Path(specs.name)),
                     "null_blk": null_blk_steps(options.disks)}
            results: dict[str, list[tuple[float, ...]]] = {name: [] for name in steps}
            for _ in range(options.rounds):
                for name, (create, remove) in steps.items():
                    results[name].append(
                        measure(create, remove, options.disks, not options.without_udev))
        report(results)
    finally:
        run("systemctl", "start", *UDEV)


if __name__ == "__main__":
    main()
