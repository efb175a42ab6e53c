# SPDX-License-Identifier: GPL-2.0
"""A blk-mq disk beside null_blk with the same latency, depth and rate, under fio."""

import json
import subprocess
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from .compare import compare
from .disks import MEGABYTES, fio, verify
from .system import SETTLE, shell, udev_stopped

NULLB = Path("/sys/kernel/config/nullb/queued")
TIMED = "--time_based --runtime=1500ms --norandommap --gtod_reduce=1"
WORKS = {
    "randread 4 KiB": f"{TIMED} --rw=randread --bs=4k --iodepth=32",
    "randwrite 4 KiB": f"{TIMED} --rw=randwrite --bs=4k --iodepth=32",
    "randread 4 KiB, one at a time": f"{TIMED} --rw=randread --bs=4k --iodepth=1",
    "write 1 MiB": f"{TIMED} --rw=write --bs=1m --iodepth=32",
    "buffered write and fsync": "--ioengine=psync --direct=0 --rw=write --bs=1m --end_fsync=1",
}


@dataclass(frozen=True)
class Timing:
    microseconds: int
    depth: int
    mebibytes_a_second: int  # 0 is no limit
    works: tuple[str, ...]


TIMINGS = (
    Timing(0, 32, 0, ("randread 4 KiB", "randwrite 4 KiB")),
    Timing(100, 32, 0, ("randread 4 KiB", "randwrite 4 KiB", "randread 4 KiB, one at a time")),
    Timing(8000, 4, 180, ("randread 4 KiB", "write 1 MiB", "buffered write and fsync")),
)


def make_ours(timing: Timing) -> str:
    disk = shell(f"iotree configure sd size={MEGABYTES}M queue=mq "
                 f"latency={timing.microseconds}us queue_depth={timing.depth}")
    if timing.mebibytes_a_second:
        shell(f"iotree fault {disk} bandwidth rate={timing.mebibytes_a_second}M")
    return disk


def make_null_blk(timing: Timing) -> str:
    NULLB.mkdir()
    settings = {"size": MEGABYTES, "memory_backed": 1, "irqmode": 2 if timing.microseconds else 0,
                "completion_nsec": timing.microseconds * 1000, "hw_queue_depth": timing.depth,
                "mbps": timing.mebibytes_a_second, "poll_queues": 0,
                "max_sectors": 2560, "power": 1}
    for name, value in settings.items():
        (NULLB / name).write_text(str(value))
    shell(SETTLE)
    return f"/dev/{NULLB.name}"


def rate(device: str, options: str) -> float:
    """MiB a second."""
    output = subprocess.run(fio(device, options), check=True, capture_output=True).stdout
    job = json.loads(output[output.index(b"{"):])["jobs"][0]
    return float(job["read"]["bw_bytes"] + job["write"]["bw_bytes"]) / (1 << 20)


def run(rounds: int) -> None:
    shell(f"modprobe null_blk nr_devices=0; "
          f"[ -d {NULLB.parent} ] || mount -t configfs none {NULLB.parent.parent}")
    for timing in TIMINGS:
        disks = {"iotree": make_ours(timing), "null_blk": make_null_blk(timing)}
        with udev_stopped():
            for device in disks.values():
                verify(device)
                Path("/sys/block", Path(device).resolve().name,
                     "queue/scheduler").write_text("mq-deadline")
            for work in timing.works:
                compare(f"{timing.microseconds} us, depth {timing.depth}: {work}", "MiB/s", rounds,
                        {name: partial(rate, device, WORKS[work])
                         for name, device in disks.items()})
        NULLB.rmdir()
        shell("iotree deconfigure --all")
