# SPDX-License-Identifier: GPL-2.0
"""Reads the results in a test program's KTAP output."""

import re

from .report import Result, Verdict

_RESULT = re.compile(r"(not )?ok \d+\b(?: -)? ?(.*)")
_PLAN = re.compile(r"1\.\.(\d+)")


def parse(program: str, lines: list[str], trouble: str) -> list[Result]:
    """One result a test. trouble says how the program ended, if not with status 0.

    A program that reports nothing, breaks its plan or fails without a failed test has failed.
    """
    results = []
    notes: list[str] = []
    planned = None
    for line in lines:
        if plan := _PLAN.match(line):
            planned = int(plan[1])
        elif match := _RESULT.fullmatch(line):
            skipped = re.search(r"#\s*(SKIP|XFAIL|TODO)", match[2], re.IGNORECASE)
            verdict = Verdict.FAIL if match[1] else Verdict.SKIP if skipped else Verdict.PASS
            results.append(Result(f"{program}: {match[2]}", verdict, "\n".join(notes)))
            notes = []
        else:
            notes.append(line)
    if not results:
        trouble = f"reported no test {trouble}"
    elif planned != len(results):
        trouble = f"reported {len(results)} tests, planned {planned or 'none'} {trouble}"
    elif any(result.verdict != Verdict.PASS for result in results):
        trouble = ""
    if trouble:
        results.append(Result(f"{program}: {trouble.strip()}", Verdict.FAIL, "\n".join(notes)))
    return results


def parse_runner(program: str, output: str) -> list[Result]:
    """The same for one program run by run_kselftest.sh, which puts '# ' before its lines."""
    lines = output.splitlines()
    ending = re.fullmatch(r"(not )?ok 1 selftests: [^#]*(# .*)?", lines[-1] if lines else "")
    trouble = (ending[2] or ending[1] or "") if ending else f"({' '.join(lines[-1:])})"
    return parse(program, [line[2:] for line in lines if line.startswith("# ")], trouble)
