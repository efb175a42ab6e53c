# SPDX-License-Identifier: GPL-2.0
"""New Debian trees, from mmdebstrap."""

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from . import debian
from .errors import SetupError
from .host import as_root, run
from .systems import System

BINFMT = Path("/proc/sys/fs/binfmt_misc/qemu-aarch64")


@contextmanager
def tree(path: Path, system: System, packages: Sequence[str], hooks: Sequence[str] = (),
         architectures: Sequence[str] = ()) -> Iterator[Path]:
    """A tree that root owns, and that is removed afterwards.

    Hooks are mmdebstrap's: shell commands with the tree as $1.
    """
    architectures = architectures or [system.arch]
    if architectures[0] == "arm64" and not BINFMT.exists():
        raise SetupError(f"an arm64 root is made by running arm64 programs, and {BINFMT} is "
                         "missing; as root, install binfmt-support and run "
                         "'update-binfmts --enable qemu-aarch64'")
    try:
        run(as_root([
            # QEMU's default CPU has pointer authentication, which is very slow to emulate.
            "env", "QEMU_CPU=cortex-a72",
            "mmdebstrap", "--mode=root", "--variant=apt", f"--include={','.join(packages)}",
            f"--architectures={','.join(architectures)}", "--skip=check/qemu",
            "--dpkgopt=force-unsafe-io", "--dpkgopt=path-exclude=/usr/share/locale/*",
            *(f"--aptopt={line}" for line in debian.host_options()),
            *(f"--customize-hook={hook}" for hook in hooks),
            system.suite, path, *debian.sources(system)]))
        yield path
    finally:
        run(as_root(["rm", "-rf", "--one-file-system", path]))


def keep(made: Path, path: Path) -> None:
    """Make a tree the caller's own, so that the cache can be deleted without sudo."""
    run(as_root(["chown", "-hR", f"{os.getuid()}:{os.getgid()}", made]))
    made.rename(path)
