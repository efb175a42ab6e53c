# SPDX-License-Identifier: GPL-2.0
"""Debian packages, downloaded and unpacked without being installed."""

import re
import shutil
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from .cache import CACHE, cached, locked
from .errors import SetupError
from .host import as_root, run, say


def fetched(name: str, recipe: object, doing: str, build: Callable[[Path], None]) -> Path:
    """Like cached(), for a build that fails when apt's lists are missing or out of date."""

    def build_or_update(folder: Path) -> None:
        try:
            build(folder)
        except SetupError:
            say("    that failed; trying again after apt-get update")
            with suppress(SetupError):
                run(as_root(["apt-get", "update"]))
            shutil.rmtree(folder)
            folder.mkdir()
            build(folder)

    return cached(name, recipe, doing, build_or_update)


def dependencies(package: str, prefix: str) -> list[str]:
    """The direct dependencies of a package whose names start with prefix."""
    listing = run(["apt-cache", "depends", package])
    found = re.findall(rf"Depends: ({re.escape(prefix)}\S*)", listing)
    if not found:
        raise SetupError(f"apt knows no {prefix}* for {package}: the host must be Debian 12 on"
                         " amd64, with bookworm-security among its sources")
    return found


def download(*packages: str) -> list[Path]:
    folder = CACHE / "downloads"
    folder.mkdir(parents=True, exist_ok=True)
    with locked(CACHE / "locks/downloads"):
        # apt checks a file that is already there, and fetches only the others.
        run(["apt-get", "download", *packages], cwd=folder)
    return [max(folder.glob(f"{package}_*.deb"), key=lambda deb: deb.stat().st_mtime)
            for package in packages]


def unpack(folder: Path, *packages: str) -> None:
    for deb in download(*packages):
        run(["dpkg-deb", "-x", deb, folder])


def busybox() -> Path:
    return fetched("busybox", 1, "fetching busybox",
                   lambda folder: unpack(folder, "busybox-static")) / "bin/busybox"


def linux_source() -> Path:
    """The source of the debug kernel, of the kselftest harness and of checkpatch."""
    package = "linux-source-6.12"
    unused = ["*/drivers/gpu/drm/amd/include", "*/boot/dts", "*/Documentation/devicetree"]

    def build(folder: Path) -> None:
        unpack(folder / "deb", package)
        run(["tar", "-C", folder, "--strip-components=1", "--no-same-owner", "-I", "xz -T0",
             *(f"--exclude={pattern}" for pattern in unused),
             "-xf", folder / f"deb/usr/src/{package}.tar.xz"])
        shutil.rmtree(folder / "deb")

    return fetched("linux-source", (package, unused), f"unpacking {package}", build)
