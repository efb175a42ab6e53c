# SPDX-License-Identifier: GPL-2.0
"""Finds the kernel's complaints in a guest's console log."""

import re
from collections.abc import Sequence

REPORT = re.compile(
    r"WARNING:|BUG:|kernel BUG at|Oops|general protection fault, |general protection fault:"
    r"|Kernel panic|UBSAN:|INFO: task .* blocked|INFO: trying to register|rcu: INFO:"
    r"|new suspected memory leaks|invoked oom-killer|page allocation failure|nobody cared"
    r"|cannot create duplicate filename|^.{0,16}BUG \S+ \(")
PANIC = "Kernel panic"


def first_report(text: str, allowed: Sequence[str]) -> str | None:
    """The first report that no pattern of allowed matches, with the lines around it."""
    lines = text.splitlines()
    for number, line in enumerate(lines):
        if REPORT.search(line) and not any(re.search(pattern, line) for pattern in allowed):
            return "\n".join(lines[max(number - 3, 0):number + 70])
    return None


def is_emulator_fault(text: str) -> bool:
    """QEMU 7.2 may run a breakpoint that another CPU has just patched out of the kernel.

    This counts only before any module is loaded, when nothing of ours has run or been written.
    """
    return bool(re.search(r"\bint3: 0000 \[#1\]", text)
                and re.search(r"Modules linked in:\s*$", text, re.MULTILINE))


def tail(text: str) -> str:
    return "\n".join(text.splitlines()[-30:])
