# SPDX-License-Identifier: GPL-2.0
"""Shows where each contender's time goes, if run.py has put perf in the guest."""

import signal
import subprocess
import time
from collections.abc import Callable, Mapping
from pathlib import Path

from .system import shell

PERF = Path("/opt/perf")
COMMAND = f"env LD_LIBRARY_PATH={PERF} {PERF}/perf"
SAMPLES = "/run/perf.data"
VIEWS = (("comm", 6), ("sym", 16))
LEAST_SECONDS = 4


def record(work: Callable[[], object]) -> None:
    # An emulated CPU has no counters, so a timer samples it. Time with interrupts off is then
    # charged to whatever turns them on again.
    command = f"{COMMAND} record -q -a -B -N -e cpu-clock -F 500 -o {SAMPLES} -- "
    with subprocess.Popen([*command.split(), "sh", "-c", "echo; exec sleep infinity"],
                          stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as perf:
        assert perf.stdout
        perf.stdout.readline()
        end = time.monotonic() + LEAST_SECONDS
        while time.monotonic() < end:
            work()
        perf.send_signal(signal.SIGINT)


def profile(contenders: Mapping[str, Callable[[], object]]) -> None:
    if not PERF.exists():
        return
    for name, work in contenders.items():
        record(work)
        for key, count in VIEWS:
            lines = shell(f"{COMMAND} report -q -i {SAMPLES} --stdio --sort {key} 2>/dev/null")
            rows = [line.split() for line in lines.splitlines()[:count] if line]
            print(f"    {name} by {key}:", ", ".join(f"{row[-1]} {row[0]}" for row in rows),
                  flush=True)
