# SPDX-License-Identifier: GPL-2.0
"""The guest kernels: Debian's, and one built with the debugging options."""

import functools
import re
import shutil
import struct
from dataclasses import dataclass
from pathlib import Path

from . import debian, systems, toolchain
from .cache import cached
from .errors import SetupError
from .host import CORES, read_list, run
from .systems import System

# For each of Debian's, its system and its series. No series stands for the newest.
PACKAGED = {
    "6.1": (systems.DEBIAN_12, "6.1"),
    "6.12": (systems.DEBIAN_13, "6.12"),
    "backports": (systems.DEBIAN_13, ""),
    "arm64": (systems.ARM64, "6.12"),
}
NAMES = (*PACKAGED, "debug")
STOCK = ("6.1", "6.12", "backports")
DEFAULT = "6.1" if systems.DEFAULT == systems.DEBIAN_12 else "6.12"


def system_of(name: str) -> System:
    return systems.DEFAULT if name == "debug" else PACKAGED[name][0]


@dataclass(frozen=True)
class Kernel:
    """A folder that holds boot/, lib/modules/ and a link to the tree that modules build in."""

    name: str
    folder: Path

    @property
    def system(self) -> System:
        return system_of(self.name)

    @property
    def modules(self) -> Path:
        return next((self.folder / "lib/modules").iterdir())

    @property
    def release(self) -> str:
        return self.modules.name

    @property
    def image(self) -> Path:
        return self.folder / f"boot/vmlinuz-{self.release}"

    @property
    def config(self) -> Path:
        return self.kdir / ".config"

    @property
    def kdir(self) -> Path:
        return (self.folder / "kdir").resolve()


def _module_name(path: Path) -> str:
    return path.name.partition(".ko")[0].replace("-", "_")


def _prune_modules(modules: Path, patterns: list[str]) -> None:
    """Keep what the patterns match and what that needs, uncompressed for an emulated CPU."""
    unwanted = {_module_name(path): path for path in modules.rglob("*.ko*")}
    wanted = {_module_name(path) for pattern in patterns
              for path in (modules / "kernel").glob(f"{pattern}.ko*")}
    while paths := [unwanted.pop(name) for name in wanted if name in unwanted]:
        if compressed := [path for path in paths if path.suffix == ".xz"]:
            run(["xz", "-d", *compressed])
        plain = [path.with_name(path.name.removesuffix(".xz")) for path in paths]
        needed = run(["modinfo", "-F", "depends", *plain])
        wanted = set(re.findall(r"\w+", needed.replace("-", "_")))
    for path in unwanted.values():
        path.unlink()
    run(["find", modules, "-type", "d", "-empty", "-delete"])


def _relocate_headers(folder: Path, kdir: Path) -> None:
    """Debian's header packages refer to each other by absolute paths."""
    makefile = kdir / "Makefile"
    makefile.write_text(makefile.read_text().replace("/usr/src/", f"{folder}/usr/src/"))
    for link in (folder / "usr/src").glob("*/*"):
        if link.is_symlink() and link.readlink().is_absolute():
            target = link.readlink().relative_to("/")
            link.unlink()
            link.symlink_to(folder / target)


def _packaged(name: str) -> Path:
    system, series = PACKAGED[name]
    patterns = read_list("modules.list")

    def build(folder: Path) -> None:
        release, packages = debian.newest_kernel(series, system.arch,
                                                 debian.package_names(system, "linux-"))
        headers = f"linux-headers-{release}"
        packages += [headers, *debian.dependencies(system, headers, "linux-headers-")]
        # These programs run on the host.
        kbuild = debian.dependencies(system, headers, "linux-kbuild-")[0]
        debian.unpack(system, folder, *packages, f"{kbuild}:amd64")
        modules = folder / "lib/modules" / release
        for tree in folder.glob("usr/lib/modules/*"):
            modules.parent.mkdir(parents=True, exist_ok=True)
            shutil.copytree(tree, modules, symlinks=True, dirs_exist_ok=True)
            shutil.rmtree(tree)
        for link in ("build", "source"):
            (modules / link).unlink(missing_ok=True)
        for image in modules.glob("vmlinuz*"):
            (folder / "boot").mkdir(exist_ok=True)
            image.replace(folder / f"boot/vmlinuz-{release}")
        _prune_modules(modules, patterns)
        run(["depmod", "-b", folder, release])
        _relocate_headers(folder, folder / "usr/src" / headers)
        (folder / "kdir").symlink_to(f"usr/src/{headers}")

    return cached(f"linux-{name}", (system.name, patterns),
                  f"fetching the {name} kernel of {system}", build)


def _debug() -> Path:
    options = [f"CONFIG_{option}" if "=" in option else f"CONFIG_{option}=y"
               for option in read_list("debug.config")]

    def build(folder: Path) -> None:
        kdir = folder / "kdir"
        kdir.mkdir()
        (folder / "wanted.config").write_text("\n".join(options) + "\n")
        make = [*toolchain.enter(systems.DEFAULT), "make", "-s", f"-j{CORES}",
                "-C", str(debian.linux_source()), f"O={kdir}"]
        run([*make, f"KCONFIG_ALLCONFIG={folder}/wanted.config", "allnoconfig"])
        chosen = (kdir / ".config").read_text().splitlines()
        if dropped := [option for option in options if option not in chosen]:
            raise SetupError(f"debug.config: Kconfig did not accept {' '.join(dropped)}")
        run([*make, "bzImage", "modules"])
        run([*make, f"INSTALL_MOD_PATH={folder}", "modules_install"])
        kernel = Kernel("debug", folder)
        (kernel.modules / "build").unlink()
        kernel.image.parent.mkdir()
        shutil.copy(kdir / "arch/x86/boot/bzImage", kernel.image)

    return cached("linux-debug", (systems.DEFAULT.name, options),
                  "building the debug kernel (10 minutes or more)", build)


@functools.cache
def get(name: str) -> Kernel:
    if name not in NAMES:
        raise SetupError(f"there is no kernel '{name}'; choose from {', '.join(NAMES)}")
    return Kernel(name, _debug() if name == "debug" else _packaged(name))


def quick_image(kernel: Kernel) -> Path:
    """The kernel unpacked, for QEMU's PVH entry: an emulated CPU takes seconds to unpack it."""
    if kernel.name in ("debug", "arm64"):
        return kernel.image

    def build(folder: Path) -> None:
        image = kernel.image.read_bytes()
        # See Documentation/arch/x86/boot.rst. The last four bytes give the unpacked size.
        offset, length = struct.unpack_from("<II", image, 0x248)
        start = (image[0x1f1] + 1) * 512 + offset
        packer = "xz" if image.startswith(b"\xfd7zXZ", start) else "zstd"
        packed = folder / f"vmlinux.{packer[:3]}"
        packed.write_bytes(image[start:start + length - 4])
        run([packer, "-d", packed])

    doing = f"unpacking the {kernel.name} kernel"
    return cached("vmlinux", kernel.folder.name, doing, build) / "vmlinux"
