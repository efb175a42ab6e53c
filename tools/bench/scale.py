# SPDX-License-Identifier: GPL-2.0
"""How commands grow from 1,000 to 10,000 present disks, which are emulated ones."""

import time
from functools import partial
from pathlib import Path

from .compare import report
from .profile import profile
from .system import shell, specs_file, udev_stopped

SIZES = (1000, 10_000)
COMMANDS = {"scan": "iotree scan", "list": "iotree list",
            "import": "iotree import --format native /run/exported", "find /hw": "find /hw"}

Sample = tuple[float, float]


def measure(command: str) -> Sample:
    """Seconds, and the peak in MiB."""
    start = time.monotonic()
    kib = int(shell(f"{Path(__file__).with_name('peak')} {command}"))
    return time.monotonic() - start, kib / 1024


def measure_all(size: int, rounds: int) -> dict[str, list[Sample]]:
    shell(f"""iotree export --format native /run/exported
        test $(find /hw/emul -type b | wc -l) = {size}""")
    samples: dict[str, list[Sample]] = {name: [] for name in COMMANDS}
    for _ in range(rounds):
        for name, command in COMMANDS.items():
            samples[name].append(measure(command))
    return samples


def run(rounds: int) -> None:
    shell("modprobe iotree; mountpoint -q /hw || mount -m -t hwgfs hwgfs /hw")
    samples = {}
    with udev_stopped():
        for present, size in zip((0, *SIZES), SIZES):
            shell(f"iotree configure --file {specs_file(range(present, size))}")
            samples[size] = measure_all(size, rounds)
        for name in COMMANDS:
            for column, unit in enumerate(("s", "MiB")):
                report(name, unit, {f"{size:,} disks": [row[column] for row in samples[size][name]]
                                    for size in reversed(SIZES)})
        profile({name: partial(measure, command) for name, command in COMMANDS.items()})
