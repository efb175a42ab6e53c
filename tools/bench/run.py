# SPDX-License-Identifier: GPL-2.0
"""Runs iotree beside its peers in a guest of each kernel, and prints a table for each."""

import argparse
import re
import shlex
import statistics
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

from vm.errors import VmError
from vm.guest import Guest, State
from vm.host import run

from . import scale
from .compare import compare, report

HERE = Path(__file__).parent
TIMEOUT = 7200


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
def new_guest(name: str, kernel: str, with_perf: bool) -> Iterator[Guest]:
    """One for each suite, so that none inherits another's devices, records or systemd units."""
    guest = Guest(f"bench-{name}-{kernel}", State(kernel))
    try:
        guest.boot(cpus=2, memory=3072)
        install(guest)
        if with_perf:
            install_perf(guest)
        yield guest
        guest.check_kernel()
    finally:
        guest.destroy()


def script(function: str, argument: object) -> str:
    code = f"import bench.{function.partition('.')[0]}; bench.{function}({argument!r})"
    return f"cd /opt; python3 -c {shlex.quote(code)}"


def ask(guest: Guest, function: str, argument: object) -> list[float]:
    return [float(word) for word in guest.run(script(function, argument), timeout=TIMEOUT).split()]


def watch(guest: Guest, function: str, argument: object) -> None:
    if guest.attempt(script(function, argument), timeout=TIMEOUT, echo=(show, show)).status:
        sys.exit(f"bench: {function} failed")


def in_one_guest(function: str, kernel: str, rounds: int, with_perf: bool) -> None:
    with new_guest(function.replace("_", "-"), kernel, with_perf) as guest:
        watch(guest, function, rounds)


def run_first_boot(kernel: str, rounds: int, with_perf: bool) -> None:
    def turn(with_our_rules: bool) -> float:
        with new_guest("first-boot", kernel, with_perf=False) as guest:
            return ask(guest, "naming.first_boot", with_our_rules)[0]

    compare("first numbering of 1,000 disks, in one commit", "s", rounds,
            {"iotree": partial(turn, True), "without our rules": partial(turn, False)})


def run_scale(kernel: str, rounds: int, with_perf: bool) -> None:
    """A guest of each size, since making 9,000 disks between two turns would take minutes."""
    with new_guest("small", kernel, False) as small, new_guest("large", kernel, with_perf) as large:
        ask(small, "scale.prepare", 1000)
        ask(large, "scale.prepare", 10_000)
        for name in scale.COMMANDS:
            longs, shorts = [], []
            for _ in range(rounds):
                # Short runs on both sides of the long one, so that a drift favours neither.
                before = [ask(small, "scale.measure", name) for _ in range(3)]
                longs.append(ask(large, "scale.measure", name))
                after = [ask(small, "scale.measure", name) for _ in range(3)]
                shorts.append([statistics.fmean(column) for column in zip(*before, *after)])
            for column, unit in enumerate(("s", "MiB")):
                report(name, unit, {"10,000 disks": [row[column] for row in longs],
                                    "1,000 disks": [row[column] for row in shorts]})
            watch(large, "scale.show_profile", name)


# Each with its usual number of rounds.
SUITES: dict[str, tuple[Callable[[str, int, bool], None], int]] = {
    "disks": (partial(in_one_guest, "disks.run"), 5),
    "streams": (partial(in_one_guest, "streams.run"), 5),
    "coldplug": (partial(in_one_guest, "naming.run_coldplug"), 3),
    "first-boot": (run_first_boot, 1),
    "lookup": (partial(in_one_guest, "naming.run_lookup"), 3),
    "bulk": (partial(in_one_guest, "bulk_disks.run"), 3),
    "scale": (run_scale, 1),
}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kernel", action="append", choices=("6.1", "6.12"))
    parser.add_argument("--rounds", type=int)
    parser.add_argument("--suite", action="append", choices=SUITES)
    parser.add_argument("--profile", action="store_true")
    options = parser.parse_args()
    if options.rounds is not None and options.rounds < 1:
        parser.error("--rounds takes a number from 1")
    for kernel in options.kernel or ("6.1", "6.12"):
        print(f"\n| Linux {kernel} | median ±spread | peers | ratios |\n|---|---|---|---|",
              flush=True)
        for name in options.suite or SUITES:
            suite, usual_rounds = SUITES[name]
            try:
                suite(kernel, options.rounds or usual_rounds, options.profile)
            except VmError as error:
                sys.exit(f"bench: {name}: {error}")
    return 0


if __name__ == "__main__":
    sys.exit(main())
