# SPDX-License-Identifier: GPL-2.0
"""An emulated disk beside null_blk, brd and scsi_debug, all holding real data, under fio."""

import json
import os
import re
import signal
import subprocess
import time
from collections.abc import Mapping
from contextlib import ExitStack, closing
from pathlib import Path

from .compare import SHORT_TURNS, report, take_rounds
from .profile import profile
from .system import SETTLE, shell, udev_stopped

MEGABYTES = 64
WARM_BYTES = 40 << 20  # each of fio's buffers has then been touched
TURN_SECONDS = 0.04
WORKS = (("randread", 4096, 1), ("randread", 4096, 2), ("randwrite", 4096, 1),
         ("randwrite", 4096, 2), ("read", 1 << 20, 1), ("write", 1 << 20, 1))


def make_disks() -> dict[str, str]:
    ours = shell(f"iotree configure 'sd(scsi(0),0)' size={MEGABYTES}M")
    scsi = shell(f"""
        modprobe null_blk nr_devices=1 memory_backed=1 gb=1
        modprobe brd rd_nr=1 rd_size={MEGABYTES << 10}
        modprobe scsi_debug dev_size_mb={MEGABYTES} delay=0
        until ls /sys/bus/pseudo/drivers/scsi_debug/adapter0/host*/t*/*/block 2>/dev/null
        do sleep 0.2; done; {SETTLE}""")
    return {"iotree": ours, "null_blk": "/dev/nullb0", "brd": "/dev/ram0",
            "scsi_debug": f"/dev/{scsi}"}


def make_used_disk() -> str:
    """One that has had a fault rule and a trace, and has neither now."""
    disk = shell(f"iotree configure 'sd(scsi(0),1)' size={MEGABYTES}M")
    shell(f"""iotree fault {disk} latency time=1ms; iotree fault {disk} clear
        iotree trace {disk} --count 2 >/dev/null &
        while kill -0 $! 2>/dev/null; do dd if={disk} iflag=direct count=1 status=none; done |
        cat >/dev/null""")
    return disk


def fio(device: str, options: str) -> list[str]:
    return (f"fio --name=bench --filename={device} --size={MEGABYTES}m --direct=1 --thread "
            f"--ioengine=io_uring --group_reporting --output-format=json {options}").split()


def verify(device: str) -> None:
    """Fills it, so that reads find data, and reads back, so that a disk that keeps none fails."""
    subprocess.run(fio(device, "--rw=write --bs=1m --verify=pattern --verify_pattern=%o "
                               "--verify_state_save=0"), check=True, stdout=subprocess.DEVNULL)


class Load:
    """A fio that is stopped between its turns, so that a turn does not pay for starting one."""

    def __init__(self, device: str, pattern: str, size: int, jobs: int) -> None:
        self.size = size
        self.fio = subprocess.Popen(fio(
            device, f"--rw={pattern} --bs={size} --numjobs={jobs} --iodepth=32 --norandommap "
                    "--gtod_reduce=1 --time_based --runtime=1d"),
            stdout=subprocess.PIPE, stderr=subprocess.DEVNULL)  # it grumbles at being stopped
        while self.progress()[0] < WARM_BYTES:
            if self.fio.poll() is not None:
                raise SystemExit(f"fio failed on {device}")
            time.sleep(0.1)
        self.fio.send_signal(signal.SIGSTOP)

    def progress(self) -> tuple[int, float]:
        """The bytes that the kernel has seen it submit, and when."""
        counts = Path(f"/proc/{self.fio.pid}/io").read_text()
        now = time.monotonic()
        return sum(map(int, re.findall(r"^(?:read|write)_bytes: (\d+)", counts, re.M))), now

    def turn(self) -> float:
        """Thousands of requests a second, which for 1 MiB requests is about GiB a second."""
        self.fio.send_signal(signal.SIGCONT)
        time.sleep(TURN_SECONDS / 4)
        before, start = self.progress()
        time.sleep(TURN_SECONDS)
        after, end = self.progress()
        self.fio.send_signal(signal.SIGSTOP)
        # It stops only at the end of a system call, which may be submitting 32 MiB.
        os.waitid(os.P_PID, self.fio.pid, os.WSTOPPED | os.WEXITED | os.WNOWAIT)
        return (after - before) / self.size / (end - start) / 1000

    def finish(self) -> float:
        """The share of its bytes that were completed: io_uring submits some requests twice."""
        self.fio.send_signal(signal.SIGCONT)
        self.fio.send_signal(signal.SIGINT)
        assert self.fio.stdout
        output = self.fio.stdout.read()
        submitted = self.progress()[0]
        job = json.loads(output[output.index(b"{"):])["jobs"][0]
        if job["error"]:
            raise SystemExit(f"fio met error {job['error']}")
        return float(job["read"]["io_bytes"] + job["write"]["io_bytes"]) / submitted

    def close(self) -> None:
        self.fio.kill()
        self.fio.wait()


def compare_rates(title: str, work: tuple[str, int, int], disks: Mapping[str, str],
                  rounds: int) -> None:
    pattern, size, jobs = work
    with ExitStack() as stack:
        loads = {name: stack.enter_context(closing(Load(device, *work)))
                 for name, device in disks.items()}
        turns = {name: load.turn for name, load in loads.items()}
        submitted = take_rounds(rounds, turns, SHORT_TURNS)
        profile(turns)
        shares = {name: load.finish() for name, load in loads.items()}
    report(f"{title}: {pattern} {size >> 10} KiB, {jobs} job{'s' * (jobs > 1)}", "k/s",
           {name: [rate * shares[name] for rate in rates] for name, rates in submitted.items()})


def run(rounds: int) -> None:
    disks = make_disks()
    used = make_used_disk()
    # udev probes a disk that was closed after writing, and would do so in another's turn.
    with udev_stopped():
        for device in (*disks.values(), used):
            verify(device)
        for work in WORKS:
            compare_rates("disk", work, disks, rounds)
        compare_rates("disk after a rule and a trace", WORKS[0],
                      {"iotree": used, "one that had neither": disks["iotree"]}, rounds)
        verify(disks["iotree"])
