# SPDX-License-Identifier: GPL-2.0
"""The root filesystem that every guest starts from: Debian 12, with nothing of iotree."""

import functools
from pathlib import Path

from . import kernels
from .cache import cached
from .host import as_root, read_list, run

LABEL = "iotree-root"


def _host_apt_options() -> list[str]:
    """mmdebstrap ignores the host's apt settings, without which a mirror may be out of reach."""
    return [f"--aptopt={line}" for line in run(["apt-config", "dump", "Acquire"]).splitlines()
            if "::Proxy " in line or "::Check-" in line]


def _bootstrap(tree: Path, packages: list[str]) -> None:
    run(as_root([
        "mmdebstrap", "--mode=root", "--variant=apt", f"--include={','.join(packages)}",
        "--dpkgopt=force-unsafe-io", "--dpkgopt=path-exclude=/usr/share/locale/*",
        *_host_apt_options(), "bookworm", tree]))


@functools.cache
def image(*extra_packages: str) -> Path:
    """A raw ext4 image that holds the modules of both stock kernels."""
    packages = sorted({*read_list("packages.list"), *extra_packages})
    stock = [kernels.get(name) for name in kernels.STOCK]

    def build(folder: Path) -> None:
        tree = folder / "tree"
        disk = folder / "root.img"
        disk.touch()
        try:
            _bootstrap(tree, packages)
            run(as_root(["mkdir", "-p", tree / "usr/lib/modules"]))
            for kernel in stock:
                run(as_root(["cp", "-r", kernel.modules, tree / "usr/lib/modules"]))
                run(as_root(["cp", kernel.folder / f"boot/config-{kernel.release}", tree / "boot"]))
            run(as_root(["mke2fs", "-q", "-t", "ext4", "-O", "^metadata_csum", "-L", LABEL,
                         "-E", "lazy_itable_init=0", "-d", tree, disk, "6G"]))
        finally:
            run(as_root(["rm", "-rf", "--one-file-system", tree]))
        disk.chmod(0o444)

    recipe = (packages, [kernel.folder.name for kernel in stock])
    doing = "building the guests' Debian 12 root (about 2 minutes)"
    return cached("root", recipe, doing, build) / "root.img"
