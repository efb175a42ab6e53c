# SPDX-License-Identifier: GPL-2.0
"""A new Debian machine with compilers and kernel headers, for the tests of installing.

An emulated CPU compiles some fifteen times slower, so the long builds are done before it boots:
DKMS's and the clone's module in a chroot of its root, and the clone's C++ on the host.
"""

import functools
import shlex
import shutil

from vm import host, kernels, rootfs

CLONE = "/root/iotree"
PACKAGES = ["systemd-sysv", "udev", "e2fsprogs", "iproute2", "dkms", "make", "libc6-dev",
            "pkg-config", "libfmt9", "libmnl0"]
# The guests' own choice of modules stands in for the kernel packages', and they need no initrd.
LEAN_KERNELS = "".join(f"path-exclude={top}/lib/modules/*/kernel/*\n" for top in ("", "/usr"))


def deb(package):
    return next(host.BUILD.glob(f"{package}_*.deb"))


def built_clone():
    clone = host.BUILD / "clone"
    shutil.rmtree(clone, ignore_errors=True)
    host.run(["git", "clone", "--quiet", host.TOP.as_uri(), clone])
    host.run(["make", "-C", clone, "BUILD=build", "tools"])
    return clone


def copy_in(source, folder):
    return f'mkdir -p "$1{folder}" && cp -a {shlex.quote(str(source))} "$1{folder}"'


def inside(command):
    return f'chroot "$1" env -i PATH=/usr/sbin:/usr/bin INITRD=No sh -ec {shlex.quote(command)}'


@functools.cache
def image():
    """It has iotree-dkms installed, a clone that is built for 6.1, and nothing else of iotree."""
    stock = [kernels.get(name) for name in kernels.STOCK]
    headers = " ".join(f"linux-headers-{kernel.release}" for kernel in stock)
    hooks = [
        f'printf {shlex.quote(LEAN_KERNELS)} >"$1/etc/dpkg/dpkg.cfg.d/lean-kernels"',
        f'INITRD=No chroot "$1" apt-get install -y --no-install-recommends {headers}',
        *(copy_in(f"{kernel.modules}/.", f"/usr/lib/modules/{kernel.release}") for kernel in stock),
        copy_in(deb("iotree-dkms"), "/root"),
        inside("dpkg -i /root/iotree-dkms_*.deb"),
        copy_in(f"{built_clone()}/.", CLONE),
        inside(f"make -C {CLONE} KDIR=/lib/modules/{stock[0].release}/build")]
    path = host.BUILD / "clean.img"
    path.unlink(missing_ok=True)
    with host.step("making a new Debian machine, and running DKMS for both kernels in it"):
        rootfs.build(path, PACKAGES, hooks)
    return path
