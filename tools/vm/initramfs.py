# SPDX-License-Identifier: GPL-2.0
"""The small initramfs that mounts a guest's root and unpacks the payload into it."""

import secrets
import shutil
import tempfile
from pathlib import Path

from . import debian, payload
from .cache import cached
from .host import DATA, run
from .kernels import Kernel

MODULES = ("virtio_pci", "virtio_blk", "virtio_console", "ext4")


def _pack(tree: Path, output: Path) -> None:
    names = "\n".join(str(path.relative_to(tree)) for path in sorted(tree.rglob("*")))
    run(["cpio", "-o", "-H", "newc", "-R", "0:0", "-O", output], cwd=tree, stdin=names.encode())


def _base(kernel: Kernel) -> Path:
    def build(folder: Path) -> None:
        tree = folder / "tree"
        for name in ("bin", "dev", "modules", "root", "sys"):
            (tree / name).mkdir(parents=True)
        shutil.copy(debian.busybox(kernel.system), tree / "bin")
        shutil.copy(DATA / "init", tree)
        plan = run(["modprobe", "-C", "/dev/null", "-d", kernel.folder, "-S", kernel.release,
                    "--show-depends", "-a", *MODULES])
        files = [line.split()[1] for line in plan.splitlines() if line.startswith("insmod")]
        for order, file in enumerate(dict.fromkeys(files)):
            shutil.copy(file, tree / f"modules/{order:02}-{Path(file).name}")
        _pack(tree, folder / "base.cpio")
        shutil.rmtree(tree)

    recipe = (kernel.folder.name, MODULES, (DATA / "init").read_text())
    return cached("initramfs", recipe, f"packing an initramfs for {kernel.name}",
                  build) / "base.cpio"


def write(output: Path, kernel: Kernel, files: payload.Payload) -> None:
    """The kernel unpacks archives that follow one another."""
    extra = b""
    if files:
        with tempfile.TemporaryDirectory() as tree:
            Path(tree, "payload.tar").write_bytes(payload.archive(files))
            Path(tree, "payload.id").write_text(secrets.token_hex())
            _pack(Path(tree), output)
        extra = output.read_bytes()
    output.write_bytes(_base(kernel).read_bytes() + extra)
