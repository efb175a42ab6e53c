# SPDX-License-Identifier: GPL-2.0
"""The packages that the tests install: this tree's, and those of the first release."""

import functools
import shutil

from vm import cache, debian, host, systems, toolchain

FIRST_RELEASE = "f2e88ce"


@functools.cache
def _build(system):
    with host.step(f"building the packages of {system}"):
        host.run([*toolchain.make_command(system, "deb"), "deb"])


def current(system, package):
    with cache.locked(system.build / "deb.lock"):
        _build(system)
    return next(system.build.glob(f"{package}_*.deb"))


def first_release(package):
    """It builds on Debian 12 only, so whoever has it on Debian 13 brought it, and libfmt9."""
    def build(folder):
        tree = folder / "tree"
        host.run(["git", "clone", "--quiet", "--no-checkout", host.TOP, tree])
        host.run(["git", "-C", tree, "checkout", "--quiet", FIRST_RELEASE])
        host.run([*toolchain.enter(systems.DEBIAN_12, "deb"), "make", "-C", tree, "BUILD=build",
                  "deb"])
        for deb in tree.glob("build/*.deb"):
            shutil.move(deb, folder)
        shutil.rmtree(tree)
        debian.download(systems.DEBIAN_12, folder, "libfmt9")

    folder = cache.cached("debs", FIRST_RELEASE, f"building the packages of {FIRST_RELEASE}", build)
    return next(folder.glob(f"{package}_*.deb"))
