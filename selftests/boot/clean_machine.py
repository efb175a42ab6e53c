# SPDX-License-Identifier: GPL-2.0
"""A new Debian machine, on which a user with sudo has taken the README's steps.

An emulated CPU compiles some fifteen times slower, so the long builds are done before it boots,
in a chroot of its root.
"""

import functools
import shlex
import shutil

from boot import debs, doc_blocks
from vm import cache, host, kernels, rootfs

CLONE = "/home/user/iotree"
PACKAGES = ["systemd-sysv", "udev", "e2fsprogs", "iproute2", "dkms", "passwd", "sudo"]
# The guests' own choice of modules stands in for the kernel packages', and they need no initrd.
LEAN_KERNELS = "".join(f"path-exclude={top}/lib/modules/*/kernel/*\n" for top in ("", "/usr"))
ADD_USER = """useradd -m user
    echo 'user ALL=(ALL) NOPASSWD: ALL' >/etc/sudoers.d/user
    echo 'Defaults !fqdn' >>/etc/sudoers.d/user"""


def kernels_of(system):
    return [kernels.get(name) for name in kernels.STOCK if kernels.system_of(name) == system]


def as_user(command):
    return f"runuser -l user -c {shlex.quote(f'set -e; cd {CLONE}; {command}')}"


def copy_in(source, folder):
    return f'mkdir -p "$1{folder}" && cp -a {shlex.quote(str(source))} "$1{folder}"'


def inside(command):
    return f'chroot "$1" env -i PATH=/usr/sbin:/usr/bin INITRD=No sh -ec {shlex.quote(command)}'


def add_kernel(kernel):
    suite = f"-t {kernel.system.suite}-backports" if kernel.name == "backports" else ""
    return [inside(f"apt-get install -y --no-install-recommends {suite} "
                   f"linux-headers-{kernel.release}"),
            copy_in(f"{kernel.modules}/kernel", f"/usr/lib/modules/{kernel.release}"),
            f'cp {shlex.quote(str(kernel.modules))}/modules.[bo]* '
            f'"$1/usr/lib/modules/{kernel.release}"',
            inside(f"depmod {kernel.release}")]


def build_steps(kernel):
    """The README's, up to the installation, for a kernel that the chroot is not running."""
    block = doc_blocks.find("README.md", "tools/packaging/need-packages")
    steps = block.text.partition(" && sudo make install")[0]
    return (f"export KDIR=/lib/modules/{kernel.release}/build\n"
            + steps.replace("$(uname -r)", kernel.release))


@functools.cache
def _build(system):
    first, *later = kernels_of(system)
    clone = system.build / "clone"
    shutil.rmtree(clone, ignore_errors=True)
    host.run(["git", "clone", "--quiet", host.TOP.as_uri(), clone])
    hooks = [
        f'printf {shlex.quote(LEAN_KERNELS)} >"$1/etc/dpkg/dpkg.cfg.d/lean-kernels"',
        *add_kernel(first),
        copy_in(debs.first_release("iotree-dkms"), "/root/old"),
        copy_in(debs.current(system, "iotree-dkms"), "/root/new"),
        inside("dpkg -i /root/old/*.deb; dpkg -i /root/new/*.deb"),
        *(hook for kernel in later for hook in add_kernel(kernel)),
        inside(ADD_USER), copy_in(f"{clone}/.", CLONE), inside(f"chown -R user: {CLONE}"),
        inside(as_user(build_steps(first)))]
    path = system.build / "clean.img"
    path.unlink(missing_ok=True)
    with host.step(f"making a new machine with {system}, and building iotree in it"):
        rootfs.build(path, system, PACKAGES, hooks)
    return path


def image(system):
    """It has a built clone, and iotree-dkms, which was upgraded before any later kernel came."""
    with cache.locked(system.build / "clean.lock"):
        return _build(system)
