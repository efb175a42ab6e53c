# SPDX-License-Identifier: GPL-2.0
"""An emulated disk beside null_blk, brd and scsi_debug, all holding real data, under fio."""

import json
from functools import partial

from .compare import compare, shell

MEGABYTES = 64
WORKS = (("randread", "4k", 1), ("randread", "4k", 2), ("randwrite", "4k", 1),
         ("randwrite", "4k", 2), ("read", "1m", 1), ("write", "1m", 1))


def make_disks() -> dict[str, str]:
    ours = shell(f"iotree configure 'sd(scsi(0),0)' size={MEGABYTES}M")
    scsi = shell(f"""
        modprobe null_blk nr_devices=1 memory_backed=1 gb=1
        modprobe brd rd_nr=1 rd_size={MEGABYTES << 10}
        modprobe scsi_debug dev_size_mb={MEGABYTES} delay=0
        until ls /sys/bus/pseudo/drivers/scsi_debug/adapter0/host*/t*/*/block 2>/dev/null
        do sleep 0.2; done; udevadm settle""")
    return {"iotree": ours, "null_blk": "/dev/nullb0", "brd": "/dev/ram0",
            "scsi_debug": f"/dev/{scsi}"}


def fio(device: str, options: str) -> dict[str, dict[str, float]]:
    output = shell(f"fio --name=bench --filename={device} --size={MEGABYTES}m --direct=1 "
                   f"--ioengine=io_uring --group_reporting --output-format=json {options}")
    job: dict[str, dict[str, float]] = json.loads(output)["jobs"][0]
    return job


def rate(device: str, pattern: str, size: str, jobs: int) -> float:
    """Thousands of requests a second, which for 1 MiB requests is about GiB a second."""
    job = fio(device, f"--rw={pattern} --bs={size} --numjobs={jobs} --iodepth=32 --norandommap "
                      "--gtod_reduce=1 --time_based --runtime=1500ms")
    return job["read" if "read" in pattern else "write"]["iops"] / 1000


def run(rounds: int) -> None:
    disks = make_disks()
    for device in disks.values():
        # Filled, so that reads find data, and read back, so that a disk that keeps none fails.
        fio(device, "--rw=write --bs=1m --verify=pattern --verify_pattern=%o")
    for pattern, size, jobs in WORKS:
        compare(f"disk: {pattern} {size}, {jobs} job{'s' * (jobs > 1)}", "k/s", rounds,
                {name: partial(rate, device, pattern, size, jobs)
                 for name, device in disks.items()})
    shell("udevadm settle; iotree deconfigure --all; modprobe -r null_blk brd scsi_debug")
