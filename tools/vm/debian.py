# SPDX-License-Identifier: GPL-2.0
"""Debian packages, downloaded and unpacked without being installed."""

import re
import shutil
from collections.abc import Callable, Collection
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


def package_names(prefix: str) -> list[str]:
    return run(["apt-cache", "pkgnames", prefix]).split()


def newest_kernel(series: str, packages: Collection[str]) -> tuple[str, str]:
    """The packages of its image and its headers.

    Debian's meta-packages cannot be trusted for this. Until a new kernel is signed, they still
    name the one before, whose headers have already left the archive.
    """
    pattern = re.compile(rf"linux-headers-({re.escape(series)}\.[^-]+(-\d+)?-amd64)")
    releases = [match[1] for package in packages if (match := pattern.fullmatch(package))]
    releases.sort(key=lambda release: [int(part) for part in re.findall(r"\d+", release)])
    for release in reversed(releases):
        for image in (f"linux-image-{release}", f"linux-image-{release}-unsigned"):
            if image in packages:
                return image, f"linux-headers-{release}"
    raise SetupError(f"apt knows no Linux {series} with both an image and headers: the host must"
                     " be Debian 12 on amd64, with bookworm-security among its sources")


def dependencies(package: str, prefix: str) -> list[str]:
    """The direct dependencies of a package whose names start with prefix."""
    listing = run(["apt-cache", "depends", package])
    return re.findall(rf"Depends: ({re.escape(prefix)}\S*)", listing)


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
