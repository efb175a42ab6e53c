# SPDX-License-Identifier: GPL-2.0
"""The root filesystem that every guest starts from: Debian 12, with nothing of iotree."""

import functools
import shlex
from collections.abc import Sequence
from pathlib import Path

from . import kernels
from .cache import cached
from .host import as_root, read_list, run

LABEL = "iotree-root"


def _host_apt_options() -> list[str]:
    """mmdebstrap ignores the host's apt settings, without which a mirror may be out of reach."""
    return [f"--aptopt={line}" for line in run(["apt-config", "dump", "Acquire"]).splitlines()
            if "::Proxy " in line or "::Check-" in line]


def build(disk: Path, packages: Sequence[str], hooks: Sequence[str]) -> None:
    """Make a raw ext4 image. Hooks are mmdebstrap's: shell commands with the tree as $1."""
    tree = disk.with_suffix(".tree")
    disk.touch()
    try:
        run(as_root([
            "mmdebstrap", "--mode=root", "--variant=apt", f"--include={','.join(packages)}",
            "--dpkgopt=force-unsafe-io", "--dpkgopt=path-exclude=/usr/share/locale/*",
            *(f"--customize-hook={hook}" for hook in hooks), *_host_apt_options(),
            "bookworm", tree]))
        run(as_root(["mke2fs", "-q", "-t", "ext4", "-O", "^metadata_csum", "-L", LABEL,
                     "-E", "lazy_itable_init=0", "-d", tree, disk, "6G"]))
    finally:
        run(as_root(["rm", "-rf", "--one-file-system", tree]))
    disk.chmod(0o444)


@functools.cache
def image() -> Path:
    """The usual one, which holds the modules of both stock kernels."""
    packages = sorted(set(read_list("packages.list")))
    stock = [kernels.get(name) for name in kernels.STOCK]
    hooks = ['mkdir -p "$1/usr/lib/modules"']
    for kernel in stock:
        config = kernel.folder / f"boot/config-{kernel.release}"
        hooks += [f'cp -r {shlex.quote(str(kernel.modules))} "$1/usr/lib/modules"',
                  f'cp {shlex.quote(str(config))} "$1/boot"']
    recipe = (packages, [kernel.folder.name for kernel in stock])
    return cached("root", recipe, "building the guests' Debian 12 root (about 2 minutes)",
                  lambda folder: build(folder / "root.img", packages, hooks)) / "root.img"
