#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0
"""Writes a compilation database for the C++ and the module. Run it from the top directory."""

import argparse
import json
import re
import shlex
from collections.abc import Iterator, Sequence
from pathlib import Path

TOP = Path.cwd()
# The flags that decide how a file is read. clang refuses many of the others that gcc is given.
READING_FLAG = r"-[DIU].+|-nostdinc|-std=.*|-m64|-fshort-wchar|-fms-extensions|-funsigned-char"

Entry = dict[str, str | list[str]]


def entry(directory: Path, command: Sequence[str], source: Path) -> Entry:
    return {"directory": str(directory), "file": str(source),
            "arguments": [*command, "-c", str(source)]}


def cpp_entries(command: Sequence[str]) -> Iterator[Entry]:
    for source in sorted([*TOP.glob("tools/*/*.cpp"), *TOP.glob("selftests/*/*.cpp")]):
        yield entry(TOP, command, source)


def module_entries(kernel: Path, build: Path) -> Iterator[Entry]:
    """Kbuild keeps each object's command beside it, in a tree of links to the sources."""
    for saved in sorted(build.glob("*/.*.o.cmd")):
        source = TOP / "kmod" / saved.parent.name / f"{saved.name[1:].removesuffix('.o.cmd')}.c"
        if not source.exists():
            continue
        line = saved.read_text().partition("\n")[0].partition(" := ")[2]
        compiler, *words = shlex.split(line.replace(str(build), str(TOP / "kmod")))
        command = [compiler]
        for before, word in zip([compiler, *words], words):
            if before in ("-I", "-include"):
                command += [before, word]
            elif re.fullmatch(READING_FLAG, word):
                command.append(word)
        yield entry(kernel, command, source)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("output", type=Path)
    parser.add_argument("--module", nargs=2, type=Path, metavar=("KDIR", "BUILT_IN"))
    parser.add_argument("command", nargs="+", help="the C++ compiler and its flags")
    arguments = parser.parse_args()
    entries = list(cpp_entries(arguments.command))
    if arguments.module:
        kernel, build = arguments.module
        entries += module_entries(kernel.resolve(), build.resolve())
    arguments.output.write_text(json.dumps(entries, indent=1) + "\n")


if __name__ == "__main__":
    main()
