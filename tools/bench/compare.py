# SPDX-License-Identifier: GPL-2.0
"""Runs contenders by turns and prints how the first compares with the others. For the guest."""

import statistics
import subprocess
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

Measure = Callable[[], float]

UDEV = "systemd-udevd-kernel.socket systemd-udevd-control.socket systemd-udevd.service"


def shell(script: str) -> str:
    return subprocess.run(["bash", "-e", "-c", script], check=True, text=True,
                          stdout=subprocess.PIPE).stdout.strip()


def seconds(script: str) -> float:
    start = time.monotonic()
    shell(script)
    return time.monotonic() - start


@contextmanager
def udev_stopped() -> Iterator[None]:
    shell(f"udevadm settle -t 3600; systemctl stop {UDEV}")
    Path("/run/udev/control").unlink(missing_ok=True)
    try:
        yield
    finally:
        shell(f"systemctl reset-failed {UDEV}; systemctl start {UDEV}")


def report(work: str, unit: str, results: Mapping[str, list[float]]) -> None:
    """A row of a Markdown table. The spread is half the range, as a share of the median."""
    medians = {name: statistics.median(values) for name, values in results.items()}
    cells = [f"{name} {medians[name]:.4g}"
             + (f" ±{(max(values) - min(values)) / 2 / medians[name]:.0%}" if values[1:] else "")
             for name, values in results.items()]
    ours, *peers = medians.values()
    ratios = ", ".join(f"{ours / peer:.2f}" for peer in peers)
    print(f"| {work}, {unit} | {cells[0]} | {', '.join(cells[1:])} | {ratios} |", flush=True)


def compare(work: str, unit: str, rounds: int, contenders: Mapping[str, Measure]) -> None:
    results: dict[str, list[float]] = {name: [] for name in contenders}
    for number in range(rounds):
        # Back and forth, so that a drift in the host's speed favours nobody.
        for name in list(contenders)[::-1 if number % 2 else 1]:
            results[name].append(contenders[name]())
    report(work, unit, results)
