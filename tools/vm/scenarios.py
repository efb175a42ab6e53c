# SPDX-License-Identifier: GPL-2.0
"""The tests of selftests/boot/, which drive a guest from the host through several boots."""

import importlib
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from .errors import CommandFailed, KernelReport, SetupError
from .guest import Builder, Guest, State
from .host import TOP
from .report import Report, Result, Verdict, failure

FOLDER = TOP / "selftests/boot"


class ScenarioGuest(Guest):
    """A guest whose checks can be reported one by one."""

    def __init__(self, name: str, state: State, builder: Builder) -> None:
        super().__init__(f"{name.replace(':', '.')}-{state.kernel}", state, builder)
        self.results: list[Result] = []
        self._scenario = name

    @contextmanager
    def case(self, sentence: str) -> Iterator[None]:
        """One result. The scenario goes on after a failure that left the guest alive."""
        try:
            yield
            self.check_kernel()
            result = Result(f"[{self.kernel}] {self._scenario}: {sentence}", Verdict.PASS)
        except (AssertionError, LookupError, CommandFailed, KernelReport) as error:
            result = failure(f"[{self.kernel}] {self._scenario}: {sentence}", error,
                             self.console_log)
        self.results.append(result)


@dataclass(frozen=True)
class Scenario:
    name: str
    function: Callable[[ScenarioGuest], None]
    slow: bool  # run only when asked for by name
    quick: bool  # part of make test
    many_boots: bool  # dealt to the guest that boots quickest

    def run(self, kernel: str, builder: Builder, report: Report, keep: bool = False) -> None:
        title = f"[{kernel}] {self.name}"
        guest = ScenarioGuest(self.name, State(kernel, detached=keep), builder)
        start = time.monotonic()
        try:
            self.function(guest)
            if guest.kernel == "debug" and guest.qemu.pid():
                guest.check_leaks()
            guest.check_kernel()
            if not guest.results:
                guest.results.append(Result(title, Verdict.PASS))
        except Exception as error:
            guest.results.append(failure(title, error, guest.console_log))
        finally:
            if keep:
                print(f"The guest is kept as '{guest.folder.name}'; end it with 'vm down'.")
            else:
                guest.destroy()
        report.add(title, guest.results, time.monotonic() - start)


def names() -> list[str]:
    return sorted(path.stem for path in FOLDER.glob("*.py"))


def find(selector: str) -> list[Scenario]:
    """FILE, or FILE:FUNCTION without its 'test_'."""
    name, _, wanted = selector.removeprefix("boot/").partition(":")
    name = name.removesuffix(".py")
    if name not in names():
        raise SetupError(f"there is no scenario '{name}'; choose from {', '.join(names())}")
    # Last, so that a scenario's name hides no library; scenarios can import each other.
    for folder in (FOLDER, FOLDER.parent):
        if str(folder) not in sys.path:
            sys.path.append(str(folder))
    module = importlib.import_module(f"boot.{name}")
    found = [Scenario(f"{name}:{key.removeprefix('test_')}", value,
                      getattr(module, "SLOW", False), getattr(module, "QUICK", False),
                      getattr(module, "MANY_BOOTS", False))
             for key, value in vars(module).items()
             if key.startswith("test_") and wanted in ("", key, key.removeprefix("test_"))]
    if wanted and not found:
        raise SetupError(f"{name} has no function test_{wanted}")
    return found
