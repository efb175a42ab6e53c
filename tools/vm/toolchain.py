# SPDX-License-Identifier: GPL-2.0
"""The compilers of a guest's system: the host's own, or else those of a build root.

A program needs a C library as new as the one that it was built with, and a module needs the
compiler that built its kernel. So one release cannot build for the other.
"""

import functools
import os
from pathlib import Path

from . import bootstrap
from .cache import CACHE, cached
from .host import BUILD, CORES, TOP, run
from .systems import INSIDE, System

# The harness runs in there too, and the kernels' build programs need these libraries.
HARNESS = ("python3", "git", "libelf-dev", "libdw-dev")


def _listed(*groups: str) -> list[str]:
    return run([TOP / "tools/packaging/need-packages", "--list", *groups]).split()


@functools.cache
def root(system: System, *more_groups: str) -> Path:
    packages = [*HARNESS, *_listed("build", *more_groups)]
    if system.cross_compile:
        packages += _listed(f"cross:{system.arch}")
    else:
        packages += _listed("test", "debug")
    packages = sorted(set(packages))

    def build(folder: Path) -> None:
        with bootstrap.tree(folder / "new", system, packages,
                            architectures=sorted({"amd64", system.arch})) as made:
            bootstrap.keep(made, folder / "root")

    return cached(f"compilers-{system.name}", packages,
                  f"making a build root of {system} (about a minute)", build) / "root"


def enter(system: System, *more_groups: str) -> list[str]:
    """The start of a command that is to have the compilers and those groups of need-packages."""
    if system.is_host:
        return []
    words = ["bwrap", "--die-with-parent", "--dev", "/dev", "--proc", "/proc",
             "--ro-bind", "/sys", "/sys", "--tmpfs", "/tmp"]
    for name in ("etc", "usr", "var/lib/dpkg"):
        words += ["--ro-bind", str(root(system, *more_groups) / name), f"/{name}"]
    for name in ("bin", "lib", "lib64", "sbin"):
        words += ["--symlink", f"usr/{name}", f"/{name}"]
    # A checkout may be below these, and then needs a place to be made for it.
    words += ["--tmpfs", "/usr/local", "--tmpfs", "/usr/src"]
    BUILD.mkdir(parents=True, exist_ok=True)
    for folder in (TOP, BUILD.resolve(), CACHE):
        words += ["--bind", str(folder), str(folder)]
    for name, value in {"PATH": "/usr/sbin:/usr/bin", "LC_ALL": "C.UTF-8", "TMPDIR": "/tmp",
                        "MAKEFLAGS": f"-j{CORES}", "IOTREE_CACHE": str(CACHE),
                        INSIDE: system.name}.items():
        words += ["--setenv", name, value]
    return words


def make_command(system: System, *more_groups: str) -> list[str]:
    cross = [f"CROSS_COMPILE={system.cross_compile}"] if system.cross_compile else []
    return [*enter(system, *more_groups), "make", "-s", f"-j{CORES}", "-C", str(TOP),
            f"BUILD={os.path.relpath(system.build, TOP)}", *cross]
