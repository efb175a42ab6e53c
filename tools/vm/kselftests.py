# SPDX-License-Identifier: GPL-2.0
"""Runs the collections of selftests/ in a guest, through the kernel's run_kselftest.sh."""

import shlex
import time
from collections.abc import Sequence
from dataclasses import dataclass, replace

from . import kernels, ktap
from .errors import KernelReport, SetupError, VmError
from .guest import TIMEOUT, Guest
from .host import TOP
from .report import Report, failure
from .systems import System

SELFTESTS = TOP / "selftests"
NOT_COLLECTIONS = ("unit", "host", "boot", "fuzz", "lib")
SETTINGS = ("timeout", "kernels", "qemu", "append", "allow")


@dataclass(frozen=True)
class Collection:
    name: str
    tests: list[str]
    settings: dict[str, str]
    environment: Sequence[str] = ()  # NAME=VALUE words

    def runs_on(self, kernel: str) -> bool:
        return kernel in self.settings.get("kernels", " ".join(kernels.NAMES)).split()

    def for_system(self, system: System) -> "Collection":
        """Only amd64 has a compiler for the 32-bit programs."""
        return replace(self, tests=[test for test in self.tests
                                    if system.arch == "amd64" or not test.endswith("_32")])

    @property
    def needs_own_boot(self) -> bool:
        return "qemu" in self.settings or "append" in self.settings


def names() -> list[str]:
    return sorted(path.name for path in SELFTESTS.iterdir()
                  if path.is_dir() and path.name not in NOT_COLLECTIONS)


def _settings(name: str) -> dict[str, str]:
    path = SELFTESTS / name / "settings"
    settings = {}
    for number, line in enumerate(path.read_text().splitlines() if path.exists() else [], 1):
        if line and not line.startswith("#"):
            key, _, value = line.partition("=")
            if key not in SETTINGS:
                raise SetupError(f"{path}:{number}: '{key}' is not one of {', '.join(SETTINGS)}")
            settings[key] = value
    if unknown := set(settings.get("kernels", "").split()) - set(kernels.NAMES):
        raise SetupError(f"{path}: there is no kernel '{unknown.pop()}'")
    return settings


def find(selector: str) -> Collection:
    """COLLECTION, or COLLECTION:TEST for one program of it."""
    name, _, wanted = selector.partition(":")
    if name not in names():
        raise SetupError(f"there is no collection '{name}'; choose from {', '.join(names())}")
    folder = SELFTESTS / name
    tests = [path.name.removesuffix(".c") for path in sorted(folder.iterdir())
             if path.suffix in (".c", ".sh", ".py") and path.name not in ("lib.sh", "lib.py")]
    if (folder / "build.mk").exists():
        tests += [word.partition("/")[2] + "_32"
                  for line in (folder / "build.mk").read_text().splitlines()
                  if line.startswith("SELFTESTS_32") for word in line.split()[2:]]
    chosen = [test for test in tests if wanted in ("", test, test.partition(".")[0])]
    if wanted and not chosen:
        raise SetupError(f"{name} has no test '{wanted}'; choose from {', '.join(tests)}")
    return Collection(name, chosen, _settings(name))


def find_all(selectors: Sequence[str]) -> list[Collection]:
    """Each collection once, with all that is chosen of it, so that those tests share a boot."""
    found: dict[str, Collection] = {}
    for chosen in map(find, selectors):
        earlier = found.setdefault(chosen.name, chosen).tests
        earlier += [test for test in chosen.tests if test not in earlier]
    return list(found.values())


def run_test(guest: Guest, collection: Collection, test: str, report: Report) -> bool:
    """Returns whether the guest is fit for another test."""
    entry = f"{collection.name}:{test}"
    title = f"[{guest.kernel}] {entry}"
    timeout = int(collection.settings.get("timeout", TIMEOUT)) * guest.slowness
    guest.allowed = [collection.settings["allow"]] if "allow" in collection.settings else []
    script = (f"cd /opt/kselftest; echo {entry} >kselftest-list.txt; "
              f"{shlex.join(['env', *collection.environment])} "
              f"./run_kselftest.sh -o {timeout} 2>&1")
    output = bytearray()
    problems = []
    fit = True
    start = time.monotonic()
    with (guest.folder / "tests.log").open("ab", buffering=0) as log:
        def record(data: bytes) -> None:
            output.extend(data)
            log.write(data)

        try:
            guest.attempt(script, timeout=timeout + 60, echo=(record, record))
            guest.check_kernel()
        except VmError as error:
            problems.append(failure(title, error, guest.console_log))
            fit = isinstance(error, KernelReport) and guest.kernel != "debug"
    results = ktap.parse_runner(title, output.decode(errors="replace"))
    report.add(title, results + problems, time.monotonic() - start)
    return fit
