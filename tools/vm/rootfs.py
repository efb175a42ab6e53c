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


def _image(name: str, packages: Sequence[str], doing: str) -> Path:
    """It holds the modules of both stock kernels."""
    stock = [kernels.get(name) for name in kernels.STOCK]
    hooks = ['mkdir -p "$1/usr/lib/modules"']
    for kernel in stock:
        config = kernel.folder / f"boot/config-{kernel.release}"
        hooks += [f'cp -r {shlex.quote(str(kernel.modules))} "$1/usr/lib/modules"',
                  f'cp {shlex.quote(str(config))} "$1/boot"']
    recipe = (packages, [kernel.folder.name for kernel in stock])
    return cached(name, recipe, doing,
                  lambda folder: build(folder / "root.img", packages, hooks)) / "root.img"


@functools.cache
def image() -> Path:
    """The usual one, with the programs that the tests use."""
    return _image("root", sorted(set(read_list("packages.list"))),
                  "building the guests' Debian 12 root (about 2 minutes)")


@functools.cache
def server_image() -> Path:
    """The services that Debian's installer gives a server, and the network's other managers."""
    return _image("server", sorted(set(read_list("server.list"))),
                  "building a Debian 12 server's root (about a minute)")
