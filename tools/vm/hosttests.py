# SPDX-License-Identifier: GPL-2.0
"""The tests that need no guest: the GoogleTest program and the scripts of selftests/host/."""

import json
import os
import subprocess
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

from . import ktap
from .host import BUILD, TOP
from .report import Report, Result, Verdict

TIMEOUT = 900


def _run(command: list[str], folder: Path) -> tuple[str, str]:
    """Returns the output, and how the program ended if that was badly."""
    # A status of its own, so that a report cannot pass for an error that a test expects.
    sanitizer = f"exitcode=99:log_path={folder}/sanitizer:print_stacktrace=1"
    environment = os.environ | {"BUILD": str(BUILD), "IOTREE": str(BUILD / "iotree"),
                                "ASAN_OPTIONS": sanitizer, "UBSAN_OPTIONS": sanitizer}
    with (folder / "output").open("w+", errors="replace") as output:
        status = subprocess.run(["timeout", "-k", "10", str(TIMEOUT), *command], cwd=TOP,
                                env=environment, stdin=subprocess.DEVNULL, stdout=output,
                                stderr=output).returncode
        output.seek(0)
        return output.read(), {0: "", 124: "timed out"}.get(status, f"ended with status {status}")


def _unit_tests(folder: Path) -> list[Result]:
    summary = folder / "results.json"
    output, trouble = _run([str(BUILD / "unit-tests"), f"--gtest_output=json:{summary}"], folder)
    results = []
    for suite in json.loads(summary.read_text())["testsuites"] if summary.exists() else []:
        for test in suite["testsuite"]:
            failures = [item["failure"] for item in test.get("failures", [])]
            verdict = (Verdict.FAIL if failures
                       else Verdict.PASS if test["result"] == "COMPLETED" else Verdict.SKIP)
            results.append(Result(f"{suite['name']}.{test['name']}", verdict, "\n".join(failures)))
    if not results or (trouble and all(result.verdict != Verdict.FAIL for result in results)):
        results.append(Result(f"unit tests {trouble or 'reported nothing'}", Verdict.FAIL,
                              output[-3000:]))
    return results


def _script(path: Path) -> Callable[[Path], list[Result]]:
    def test(folder: Path) -> list[Result]:
        interpreter = {".sh": "bash", ".py": "/usr/bin/python3"}[path.suffix]
        output, trouble = _run([interpreter, str(path)], folder)
        return ktap.parse(f"host:{path.name}", output.splitlines(), trouble)

    return test


def find() -> dict[str, Callable[[Path], list[Result]]]:
    scripts = [path for path in sorted((TOP / "selftests/host").glob("*"))
               if path.suffix in (".sh", ".py") and path.stem != "lib"]
    return {"unit": _unit_tests} | {path.name: _script(path) for path in scripts}


def run(name: str, report: Report) -> None:
    start = time.monotonic()
    with tempfile.TemporaryDirectory() as folder:
        results = find()[name](Path(folder))
        results += [Result(f"host:{name}: sanitizer report", Verdict.FAIL, log.read_text()[:6000])
                    for log in Path(folder).glob("sanitizer.*")]
    report.add(f"host:{name}", results, time.monotonic() - start)
