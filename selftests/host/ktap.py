#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""Only a program that ran all its tests, and passed them, is counted as passing."""

import importlib
import subprocess
import sys
from pathlib import Path

TOP = Path(__file__).resolve().parents[2]
sys.path[0] = str(TOP / "tools")
ktap = importlib.import_module("vm.ktap")
kselftests = importlib.import_module("vm.kselftests")


def verdicts(text, trouble=""):
    return [result.verdict.name for result in ktap.parse("test", text.splitlines(), trouble)]


def of_shell(functions):
    script = f". {TOP}/selftests/lib/ktap.sh\n{functions}\nrun_tests"
    return verdicts(subprocess.run(["bash", "-c", script], capture_output=True, text=True).stdout)


CASES = [
    ("a pass", verdicts("1..1\nok 1 a"), ["PASS"]),
    ("a failure", verdicts("1..2\nnot ok 1 a\nok 2 b", "status 1"), ["FAIL", "PASS"]),
    ("a skip", verdicts("1..1\nok 1 a # SKIP no device"), ["SKIP"]),
    ("a program that skips everything", verdicts("1..0 # SKIP"), ["FAIL"]),
    ("a program that stops early", verdicts("1..2\nok 1 a"), ["PASS", "FAIL"]),
    ("a crash after the last test", verdicts("1..1\nok 1 a", "status 139"), ["PASS", "FAIL"]),
    ("a failed command in a shell test", of_shell("test_a() { false; true; }"), ["FAIL"]),
    ("a failed pipe in a shell test", of_shell("test_a() { false | cat; }"), ["FAIL"]),
    ("a wrong value in a shell test", of_shell("test_a() { assert_equal 1 2; }"), ["FAIL"]),
    ("a right value in a shell test", of_shell("test_a() { assert_equal 1 1; }"), ["PASS"]),
    ("two tests of a collection that has its own boot",
     [found.tests for found in kselftests.find_all(
         ["malformed:config_calls", "malformed:device_calls_32", "malformed:config_calls"])],
     [["config_calls", "device_calls_32"]]),
]

print(f"KTAP version 1\n1..{len(CASES)}")
for number, (title, got, expected) in enumerate(CASES, 1):
    print("ok" if got == expected else f"# got {got}\nnot ok", number, title)
