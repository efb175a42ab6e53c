# SPDX-License-Identifier: GPL-2.0
"""Searches C and C++ source for the checks of layers, and reports what they find."""

import re
from collections.abc import Iterable, Iterator
from pathlib import Path

INCLUDE = r'#\s*include\s*[<"]([^>"]*)'


def sources(folder: Path, pattern: str) -> list[Path]:
    return sorted(folder.glob(pattern))


def code_of(path: Path) -> str:
    """The file with its comments blanked, each line where it was."""
    def blank(found: re.Match[str]) -> str:
        return found[0] if found[0][0] in "\"'" else re.sub(r"[^\n]", " ", found[0])

    return re.sub(r'"(?:\\.|[^"\\\n])*"|\'(?:\\.|[^\'\\\n])\'|/\*.*?\*/|//[^\n]*', blank,
                  path.read_text(), flags=re.S)


def find(path: Path, pattern: str) -> Iterator[tuple[str, str]]:
    """Gives "FILE:LINE" and the first group of each match."""
    code = code_of(path)
    for found in re.finditer(pattern, code):
        yield f"{path}:{code.count(chr(10), 0, found.start()) + 1}", found[1]


def words(paths: Iterable[Path], pattern: str) -> set[str]:
    return {word for path in paths for word in re.findall(pattern, code_of(path))}


def report(problems: list[str]) -> int:
    """Prints the problems, and gives the exit status."""
    for problem in problems:
        print(problem)
    return 1 if problems else 0
