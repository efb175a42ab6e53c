#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0
"""Checks what each part of the module may know of the others. Run it from the top folder."""

import re
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path

from source import INCLUDE, code_of, find, report, sources, words

KMOD = Path("kmod")
# Lowest first. A folder uses what it defines itself, and what the layers below it define.
LAYERS = [["compat"], ["device"], ["admin", "emulation"], ["hwgraph", "frontends"], ["framework"],
          ["models"], ["drivers"], ["config"]]
RANK = {folder: level for level, layer in enumerate(LAYERS) for folder in layer}
# All that a built-in driver sees beyond the public headers.
BUILT_IN = KMOD / "drivers/drivers.h"
PRIVATE_MODELS = {"dump": KMOD / "models/dump_memory.h"}
PUBLIC = r"(linux|asm|uapi|iotree)(/[\w-]+)+\.h"
PROTOTYPE = r"(?m)^(?!static)\w[^;{#\n]*?\b(iot_\w+)\("
VERSION = r"\b(LINUX_VERSION_\w+|KERNEL_VERSION|UTS_RELEASE|RHEL_\w+|IOT_HAVE_\w+)\b"
# What a condition may ask outside kmod/compat: the configuration, the language, a header's guard.
CONDITION = r"defined|IS_ENABLED|CONFIG_\w+|__cplusplus|\w+_H"
# A name that is not a member or a tag, since those have namespaces of their own.
NAME = r"(?<!\w)(?<!\.)(?<!->)(?<!struct )(?<!enum )([A-Za-z_]\w*)"
# What follows a definition's storage class, in the kernel's style: it starts a line.
DEFINITIONS = [r"(?:\w[\w *\n]*?[ *\n])?(\w+)\([^;{}]*\)(?:\n\t[^;{}\n]*)*\n\{",
               r"\w[\w *]*?[ *](\w+)(?:\[\w*\])*(?: =|;)",
               r"(?:DEFINE_\w+|DECLARE_\w+|H?LIST_HEAD)\((\w+)"]
# An inline function or a macro: its name, and the code that it puts into its user.
EXPANSIONS = [r"(?ms)^static [^;{}(]*?(\w+)\(([^;{}]*\n\{.*?^\})",
              r"(?m)^#define (\w+)((?:\\\n|.)*)"]


def defined(path: Path, static: bool) -> set[str]:
    """The functions and data of a file: its static ones, or those that others can link to."""
    code = re.sub(r"\b__printf\(.*?\) ", "", code_of(path))
    start = "^static " if static else r"(?<![\w*]\n)^(?!static|DEFINE_STATIC|extern|struct \w+;)"
    return {name for pattern in DEFINITIONS for name in re.findall(start + pattern, code, re.M)}


def folders_behind() -> dict[str, set[str]]:
    """For each name, the folders that its user needs: a public macro needs what it calls."""
    behind = {name: {path.parent.name} for path in sources(KMOD, "*/*.c")
              if path.parent.name in RANK for name in defined(path, static=False)}
    bodies = {name: re.findall(NAME, body) for path in sources(Path("include"), "iotree/*.h")
              for pattern in EXPANSIONS for name, body in re.findall(pattern, code_of(path))}

    def expand(name: str) -> set[str]:
        if name in bodies:
            behind[name] = {folder for word in bodies.pop(name) for folder in expand(word)}
        return behind.get(name, set())

    for name in list(bodies):
        expand(name)
    return behind


def folder_of(header: str, behind: dict[str, set[str]]) -> str | None:
    """A public header belongs to a folder if that defines all its functions."""
    public = Path("include", header)
    if not public.is_file():
        return header.split("/")[0]
    declared = words([public], PROTOTYPE)
    folders = {folder for name in declared for folder in behind.get(name, ())}
    return folders.pop() if len(folders) == 1 else None


def may_use(own: str, other: str | None) -> bool:
    return other == own or RANK.get(other or "", -1) < RANK[own]


def check_order() -> Iterator[str]:
    behind = folders_behind()
    for path in sources(KMOD, "**/*.[ch]"):
        own = path.parent.relative_to(KMOD).as_posix()
        if own == "sample":
            continue
        if own not in RANK:
            yield f"{path}: {own} has no place among the layers in tools/lint/kmod_layers.py"
            continue
        for where, header in find(path, INCLUDE):
            if ".." in header:
                yield f"{where}: name {header} from kmod/"
            elif not may_use(own, other := folder_of(header, behind)):
                yield f"{where}: {own} may not include {header}, as {other} is not below it"
        forbidden = {name: other for name in words([path], NAME) - defined(path, static=True)
                     for other in sorted(behind.get(name, ())) if not may_use(own, other)}
        for where, name in find(path, NAME) if forbidden else ():
            if name in forbidden:
                yield f"{where}: {own} may not use {name}, as {forbidden[name]} is not below it"


def check_versions() -> Iterator[str]:
    for path in sources(KMOD, "**/*.[ch]") + sources(Path("include"), "**/*.h"):
        if path.parent == KMOD / "compat":
            continue
        tests = dict(find(path, VERSION))
        for where, condition in find(path, r"#\s*(?:el)?if(?:n?def)?\b((?:\\\n|.)*)"):
            for name in re.findall(r"\b[A-Za-z_]\w*", condition):
                if not re.fullmatch(CONDITION, name):
                    tests.setdefault(where, name)
        for where, name in tests.items():
            yield f"{where}: {name} tells kernels apart, which belongs in kmod/compat"


def private_fields(headers: Iterable[Path]) -> str:
    """A pattern for dev->lock and the like: by custom, a struct iot_disk is called disk."""
    uses = []
    for path in headers:
        for name, body in re.findall(r"^struct iot_(\w+) \{\n(.*?)^\}", path.read_text(),
                                     re.S | re.M):
            private = re.sub(r"(?s)^.*?\*/|/\*.*?\*/", "", body.partition("/* private:")[2])
            if fields := re.findall(r"(\w+)(?:\[\w*\])?[,;]", private):
                uses.append(f"{'dev' if name == 'device' else name}->(?:{'|'.join(fields)})")
    return rf"\b({'|'.join(uses) or '(?!)'})\b"


def check_includes(path: Path, allowed: set[Path]) -> Iterator[str]:
    for where, header in find(path, INCLUDE):
        if not re.fullmatch(PUBLIC, header) and KMOD / header not in allowed:
            yield f"{where}: {header} is not public"


def check_drivers() -> Iterator[str]:
    public = sources(Path("include"), "**/*.h")
    inner = words(set(sources(KMOD, "*/*.h")) - set(sources(KMOD, "drivers/*.h")), r"\biot_\w+")
    for path in [*public, BUILT_IN, *PRIVATE_MODELS.values()]:
        if path.name != "invent.h":
            yield from check_includes(path, set())
    for path in sources(KMOD, "drivers/*.[ch]") + sources(KMOD, "sample/*.[ch]"):
        name = path.stem.split("_")[0]
        extra = {BUILT_IN} if path.parent.name == "drivers" else set()
        extra |= {PRIVATE_MODELS[name]} if name in PRIVATE_MODELS else set()
        yield from check_includes(path, extra | {path.with_name(f"{name}.h")})
        hidden = inner - words([*public, *extra], r"\biot_\w+")
        for where, word in find(path, r"\b(iot_\w+)"):
            if word in hidden:
                yield f"{where}: {word} is not public"
        for where, field in find(path, private_fields(public)):
            yield f"{where}: {field} is private"


def check_exports() -> Iterator[str]:
    """The built-in drivers link without exports, so only a user's would miss one."""
    exported = words(sources(KMOD, "*/*.c"), r"EXPORT_SYMBOL_GPL\((\w+)\)")
    for path in sources(Path("include"), "iotree/*.h"):
        for where, name in find(path, PROTOTYPE):
            if name not in exported:
                yield f"{where}: {name} is public, but not exported"


def main() -> int:
    if not sources(KMOD, "drivers/*.c"):
        sys.exit("kmod_layers.py: there is no kmod/drivers here; run it from the top folder")
    return report([*check_order(), *check_versions(), *check_drivers(), *check_exports()])


if __name__ == "__main__":
    sys.exit(main())
