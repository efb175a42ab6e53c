# SPDX-License-Identifier: GPL-2.0
"""The guest that is being measured: its shell, its udev and its table."""

import subprocess
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

UDEV = "systemd-udevd-kernel.socket systemd-udevd-control.socket systemd-udevd.service"
SETTLE = "udevadm settle -t 3600"
TABLE = Path("/etc/iotree/instances")


def shell(script: str) -> str:
    return subprocess.run(["bash", "-e", "-c", script], check=True, text=True,
                          stdout=subprocess.PIPE).stdout.strip()


def seconds(script: str) -> float:
    start = time.monotonic()
    shell(script)
    return time.monotonic() - start


@contextmanager
def udev_stopped() -> Iterator[None]:
    shell(f"{SETTLE}; systemctl stop {UDEV}")
    Path("/run/udev/control").unlink(missing_ok=True)
    try:
        yield
    finally:
        shell(f"systemctl reset-failed {UDEV}; systemctl start {UDEV}")


def specs_file(numbers: range) -> Path:
    """Emulated disks, a thousand to a controller."""
    path = Path("/run/specs")
    path.write_text("".join(f"sd(scsi({number // 1000}),{number % 1000}) size=64M\n"
                            for number in numbers))
    return path


def free_kib() -> int:
    Path("/proc/sys/vm/drop_caches").write_text("3")
    # Pages on the per-CPU lists are free too, though MemFree leaves them out.
    lines = [line.split() for line in Path("/proc/zoneinfo").read_text().splitlines()]
    return 4 * sum(int(words[-1]) for words in lines
                   if words[:2] == ["pages", "free"] or words[:1] == ["count:"])
