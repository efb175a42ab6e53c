#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0
"""Checks what each part of the module may know of the others. Run it from the top folder."""

import re
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path

from source import INCLUDE, find, report, sources, words

KMOD = Path("kmod")
# All that a built-in driver sees beyond the public headers.
BUILT_IN = KMOD / "drivers/drivers.h"
PRIVATE_MODELS = {"dump": KMOD / "models/dump_memory.h"}
PUBLIC = r"(linux|asm|uapi|iotree)(/[\w-]+)+\.h"
VERSION = r"\b(LINUX_VERSION_\w+|KERNEL_VERSION|UTS_RELEASE|RHEL_\w+|IOT_HAVE_\w+)\b"
# What a condition may ask outside kmod/compat: the configuration, the language, a header's guard.
CONDITION = r"defined|IS_ENABLED|CONFIG_\w+|__cplusplus|\w+_H"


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
        for where, name in find(path, r"(?m)^(?!static)\w[^;{#\n]*?\b(iot_\w+)\("):
            if name not in exported:
                yield f"{where}: {name} is public, but not exported"


def main() -> int:
    if not sources(KMOD, "drivers/*.c"):
        sys.exit("kmod_layers.py: there is no kmod/drivers here; run it from the top folder")
    return report([*check_versions(), *check_drivers(), *check_exports()])


if __name__ == "__main__":
    sys.exit(main())
