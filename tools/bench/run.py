# SPDX-License-Identifier: GPL-2.0
"""Runs iotree beside its peers in a guest of each kernel, and prints a table for each."""

import argparse
import re
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

from vm.errors import VmError
from vm.guest import Guest, State
from vm.host import run

from .compare import compare

HERE = Path(__file__).parent
TIMEOUT = 7200
# What runs in the guest, and its rounds. A first boot needs a guest for each turn.
SUITES = {
    "disks": ("disks.run", 5),
    "streams": ("streams.run", 5),
    "coldplug": ("naming.run_coldplug", 3),
    "first-boot": (None, 1),
    "lookup": ("naming.run_lookup", 3),
    "bulk": ("bulk_disks.run", 3),
    "scale": ("scale.run", 2),
}


def show(output: bytes) -> None:
    sys.stdout.buffer.write(output)
    sys.stdout.flush()


def install(guest: Guest) -> None:
    for source in HERE.glob("*.py"):
        guest.put(f"/opt/bench/{source.name}", source.read_bytes())
    with tempfile.TemporaryDirectory() as folder:
        for source in HERE.glob("*.c"):
            program = Path(folder, source.stem)
            run(["cc", "-O2", "-Wall", "-Wextra", "-Werror", "-o", program, source])
            guest.put(f"/opt/bench/{source.stem}", program.read_bytes())
            guest.run(f"chmod +x /opt/bench/{source.stem}")


def install_perf(guest: Guest) -> None:
    """The host's, with the libraries that it needs."""
    for path in ["/usr/bin/perf", *re.findall(r"=> (/\S+)", run(["ldd", "/usr/bin/perf"]))]:
        if not re.match(r"lib[cm]\.so", Path(path).name):
            guest.put(f"/opt/perf/{Path(path).name}", Path(path).read_bytes())
    guest.run("chmod +x /opt/perf/perf")


@contextmanager
def new_guest(kernel: str, with_perf: bool) -> Iterator[Guest]:
    """One for each suite, so that none inherits another's devices, records or systemd units."""
    guest = Guest(f"bench-{kernel}", State(kernel))
    try:
        guest.boot(cpus=2, memory=3072)
        install(guest)
        if with_perf:
            install_perf(guest)
        yield guest
        guest.check_kernel()
    finally:
        guest.destroy()


def call(function: str, argument: object) -> str:
    module = function.partition(".")[0]
    return f"cd /opt; python3 -c 'import bench.{module}; bench.{function}({argument})'"


def first_boot(kernel: str, with_our_rules: bool) -> float:
    with new_guest(kernel, with_perf=False) as guest:
        return float(guest.run(call("naming.first_boot", with_our_rules), timeout=TIMEOUT))


def run_suite(name: str, kernel: str, options: argparse.Namespace) -> bool:
    function, usual_rounds = SUITES[name]
    rounds = options.rounds or usual_rounds
    if function is None:
        compare("first numbering of 1,000 disks, in one commit", "s", rounds,
                {"iotree": partial(first_boot, kernel, True),
                 "without our rules": partial(first_boot, kernel, False)})
        return True
    with new_guest(kernel, options.profile) as guest:
        return not guest.attempt(call(function, rounds), timeout=TIMEOUT, echo=(show, show)).status


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kernel", action="append", choices=("6.1", "6.12"))
    parser.add_argument("--rounds", type=int)
    parser.add_argument("--suite", action="append", choices=SUITES)
    parser.add_argument("--profile", action="store_true")
    options = parser.parse_args()
    if options.rounds is not None and options.rounds < 1:
        parser.error("--rounds takes a number from 1")
    failed = False
    for kernel in options.kernel or ("6.1", "6.12"):
        print(f"\n| Linux {kernel} | median ±spread | peers | ratios |\n|---|---|---|---|",
              flush=True)
        for name in options.suite or SUITES:
            try:
                failed |= not run_suite(name, kernel, options)
            except VmError as error:
                sys.exit(f"bench: {name}: {error}")
    return failed


if __name__ == "__main__":
    sys.exit(main())
