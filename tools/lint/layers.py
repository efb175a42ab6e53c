#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0
"""Checks what each folder of the tools may know of the others. Run it from the top folder."""

import sys
from collections.abc import Iterator
from pathlib import Path

from source import INCLUDE, code_of, find, report, sources

# Lowest first. A folder of the tools includes its own headers and those of the layers below.
LAYERS = [
    ["base"],
    ["numbering"],
    ["store", "discovery", "kernel"],
    ["formats"],
    ["naming"],
    ["boot", "udev", "check"],
    ["emulation"],
    ["capture", "crashtest", "graph", "containers", "classic_files"],
    ["ioperms", "sysgen"],
    ["views"],
    ["cli"],
    ["classic"],
]
# All of base that numbering may have, since it does no I/O.
PURE = {"base/error.hpp", "base/paths.hpp", "base/strings.hpp"}
RUN_PATHS = Path("tools/base/run_paths.hpp")


def check_tools() -> Iterator[str]:
    rank = {folder: level for level, layer in enumerate(LAYERS) for folder in layer}
    for path in sources(Path("tools"), "*/*.[ch]pp"):
        own = path.parent.name
        if own not in rank:
            yield f"{path}: {own} has no place among the layers in tools/lint/layers.py"
            continue
        for where, header in find(path, INCLUDE):
            other = header.split("/")[0]
            if ".." in header:
                yield f"{where}: name {header} from tools/"
            elif other != own and rank.get(other, -1) >= rank[own]:
                yield f"{where}: {own} may not include {header}, as {other} is not below it"
            elif (own, other) == ("numbering", "base") and header not in PURE:
                yield f"{where}: numbering does no I/O, and may not include {header}"


def check_type_names() -> Iterator[str]:
    """The folders share a namespace, and the linker mixes up two types of one name in silence."""
    first: dict[str, str] = {}
    for path in sources(Path("tools"), "*/*.hpp"):
        if "namespace iotree {" not in code_of(path):
            continue
        for where, name in find(path, r"(?m)^(?:struct|class|enum class) (\w+)[^;{]*\{"):
            if first.setdefault(name, where) != where:
                yield f"{where}: {name} is already the name of a type, at {first[name]}"


def check_run_paths() -> Iterator[str]:
    for path in sources(Path("tools"), "*/*.[ch]pp"):
        if path != RUN_PATHS:
            for where, text in find(path, r'"(/run/[^"]*)'):
                yield f"{where}: {text} belongs in {RUN_PATHS}"


def main() -> int:
    if not sources(Path("tools"), "base/*.cpp"):
        sys.exit("layers.py: there is no tools/base here; run it from the top folder")
    return report([*check_tools(), *check_type_names(), *check_run_paths()])


if __name__ == "__main__":
    sys.exit(main())
