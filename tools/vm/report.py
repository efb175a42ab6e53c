# SPDX-License-Identifier: GPL-2.0
"""Counts results, and shows the ones that did not pass."""

import enum
import os
import textwrap
import threading
import traceback
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from .errors import VmError
from .host import TOP


class Verdict(enum.Enum):
    PASS = "ok"
    FAIL = "FAILED"
    SKIP = "SKIPPED"


@dataclass(frozen=True)
class Result:
    name: str
    verdict: Verdict
    detail: str = ""


def failure(name: str, error: Exception, log: Path | None = None) -> Result:
    """Say what kind of failure an exception is, and where in a test it arose."""
    frames = traceback.extract_tb(error.__traceback__)
    if isinstance(error, (VmError, AssertionError)):
        frames[:] = [frame for frame in frames if frame.filename.startswith(f"{TOP}/selftests/")]
    kind = error.kind if isinstance(error, VmError) else "test failure"
    text = str(error) if isinstance(error, VmError) else f"{type(error).__name__}: {error}"
    detail = "".join(frames.format()) + text + (f"\nconsole log: {log}" if log else "")
    return Result(f"{name}: {kind}", Verdict.FAIL, detail)


class Report:
    """A skip is not a pass: the guest is ours, so a test that cannot run there has failed."""

    def __init__(self, verbose: bool = False) -> None:
        self.verbose = verbose
        self.passed = 0
        self.failed: list[str] = []
        self._lock = threading.Lock()

    def add(self, title: str, results: Sequence[Result], seconds: float | None = None) -> None:
        bad = [result for result in results if result.verdict != Verdict.PASS]
        lines = []
        for result in results if self.verbose else bad:
            lines.append(f"{result.verdict.value:7} {result.name}")
            if result.detail and result in bad:
                lines.append(textwrap.indent(result.detail, "        "))
        if seconds is not None:
            verdict = Verdict.FAIL if bad else Verdict.PASS
            lines.append(f"{verdict.value:7} {title}: {len(results) - len(bad)} of {len(results)}"
                         f" in {seconds:.0f} s")
        with self._lock:
            self.passed += len(results) - len(bad)
            self.failed += [result.name for result in bad]
            if lines:
                print("\n".join(lines), flush=True)

    def finish(self) -> int:
        """Print the totals, add them to the file that $IOTREE_TALLY names, and give a status."""
        if not self.passed and not self.failed:
            self.failed.append("no test ran")
        if self.failed:
            print("\nFailed:", *self.failed, sep="\n  ")
        print(f"{self.passed} passed, {len(self.failed)} failed")
        if tally := os.environ.get("IOTREE_TALLY"):
            with open(tally, "a") as file:
                print(self.passed, len(self.failed), file=file)
        return 1 if self.failed else 0
