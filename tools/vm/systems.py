# SPDX-License-Identifier: GPL-2.0
"""The releases of Debian that guests run."""

import os
import platform
from dataclasses import dataclass
from pathlib import Path

from .host import BUILD

# Set inside a build root, to the name of its system.
INSIDE = "IOTREE_BUILD_ROOT"


@dataclass(frozen=True)
class System:
    number: int
    suite: str
    arch: str = "amd64"

    def __str__(self) -> str:
        return f"Debian {self.number}" + (f" for {self.arch}" if self.cross_compile else "")

    @property
    def name(self) -> str:
        return f"debian{self.number}" + (f"-{self.arch}" if self.cross_compile else "")

    @property
    def cross_compile(self) -> str:
        """The prefix of its compilers on an amd64 host."""
        return "aarch64-linux-gnu-" if self.arch == "arm64" else ""

    @property
    def is_host(self) -> bool:
        """Whether the compilers at hand make programs and modules for it."""
        if inside := os.environ.get(INSIDE):
            return inside == self.name
        release = platform.freedesktop_os_release()
        return (not self.cross_compile and release["ID"] == "debian"
                and release.get("VERSION_ID") == str(self.number))

    @property
    def build(self) -> Path:
        """Where iotree is built for it."""
        return BUILD if self.is_host else BUILD / self.name


DEBIAN_12 = System(12, "bookworm")
DEBIAN_13 = System(13, "trixie")
ARM64 = System(13, "trixie", "arm64")
# The host's own, which needs no build root.
DEFAULT = DEBIAN_12 if DEBIAN_12.is_host else DEBIAN_13
