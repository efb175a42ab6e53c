# SPDX-License-Identifier: GPL-2.0
"""Runs iotree beside its peers in a guest of each kernel, and prints a table for each."""

import argparse
import sys
import tempfile
from pathlib import Path

from vm.errors import VmError
from vm.guest import Guest, State
from vm.host import run, step

HERE = Path(__file__).parent
SUITES = {
    "disks": "disks.run",
    "streams": "streams.run",
    "coldplug": "naming.run_coldplug",
    "lookup": "naming.run_lookup",
    "first-boot": "naming.run_first_boot",
    "bulk": "bulk_disks.run",
}


def show(output: bytes) -> None:
    sys.stdout.buffer.write(output)
    sys.stdout.flush()


def install(guest: Guest) -> None:
    for source in HERE.glob("*.py"):
        guest.put(f"/opt/bench/{source.name}", source.read_bytes())
    with tempfile.TemporaryDirectory() as folder:
        program = Path(folder, "streams")
        run(["cc", "-O2", "-Wall", "-Wextra", "-Werror", "-o", program, HERE / "streams.c"])
        guest.put("/opt/bench/streams", program.read_bytes())
    guest.run("chmod +x /opt/bench/streams")


def measure(kernel: str, suites: list[str], rounds: int) -> bool:
    guest = Guest(f"bench-{kernel}", State(kernel))
    try:
        with step(f"booting Linux {kernel}"):
            guest.boot(cpus=2, memory=3072)
            install(guest)
        print(f"\n| Linux {kernel} | median ±spread | peers | ratios |\n|---|---|---|---|",
              flush=True)
        for suite in suites:
            module = SUITES[suite].partition(".")[0]
            code = f"import bench.{module}; bench.{SUITES[suite]}({rounds})"
            if guest.attempt(f"cd /opt; python3 -c '{code}'", timeout=7200,
                             echo=(show, show)).status:
                return False
            guest.check_kernel()
        return True
    finally:
        guest.destroy()


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kernel", action="append", choices=("6.1", "6.12"))
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--suite", action="append", choices=SUITES)
    options = parser.parse_args()
    try:
        return not all([measure(kernel, options.suite or list(SUITES), options.rounds)
                        for kernel in options.kernel or ("6.1", "6.12")])
    except VmError as error:
        sys.exit(f"bench: {error}")


if __name__ == "__main__":
    sys.exit(main())
