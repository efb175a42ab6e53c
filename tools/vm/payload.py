# SPDX-License-Identifier: GPL-2.0
"""What a guest gets on top of the cached root: the result of make install, and the harness."""

import hashlib
import io
import stat
import tarfile
import tempfile
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from . import debian, toolchain
from .cache import cached, locked
from .host import DATA, read_list, run
from .kernels import Kernel
from .systems import System

PACKAGES = ("iotree", "iotree-classic", "iotree-dev", "iotree-dkms")


@dataclass(frozen=True)
class Entry:
    mode: int
    content: bytes  # a link's target

    def digest(self) -> str:
        return f"{self.mode:o} {hashlib.sha1(self.content).hexdigest()}"


Payload = dict[str, Entry]


def _link(target: str) -> Entry:
    return Entry(stat.S_IFLNK | 0o777, target.encode())


def _read_tree(top: Path) -> Payload:
    payload = {}
    for path in sorted(top.rglob("*")):
        name = str(path.relative_to(top))
        if path.is_symlink():
            payload[name] = _link(str(path.readlink()))
        elif path.is_file():
            mode = 0o755 if path.stat().st_mode & stat.S_IXUSR else 0o644
            payload[name] = Entry(stat.S_IFREG | mode, path.read_bytes())
        elif not any(path.iterdir()):
            payload[name] = Entry(stat.S_IFDIR | 0o755, b"")
    return payload


def _agent(system: System) -> Entry:
    source = DATA / "agent.c"

    def build(folder: Path) -> None:
        run([*toolchain.enter(system), f"{system.cross_compile}gcc", "-O2", "-Wall", "-static",
             "-s", "-o", folder / "agent", source])

    folder = cached(f"agent-{system.name}", source.read_text(),
                    f"building the agent for {system}", build)
    return Entry(stat.S_IFREG | 0o755, (folder / "agent").read_bytes())


def _harness(system: System) -> Payload:
    payload = _read_tree(DATA / "overlay")
    payload["usr/local/sbin/vm-agent"] = _agent(system)
    for target in ("sysinit", "emergency"):
        payload[f"etc/systemd/system/{target}.target.wants/vm-agent.service"] = _link(
            "../vm-agent.service")
    folder = ""
    for word in read_list("masked.list"):
        if word.endswith("/"):
            folder = word
        else:
            payload[f"etc/{folder}{word}"] = _link("/dev/null")
    return payload


def for_server(payload: Payload) -> Payload:
    """Nothing is masked but NetworkManager, which a server does not have."""
    mask = _link("/dev/null")
    return {name: entry for name, entry in payload.items() if entry != mask} | {
        f"etc/systemd/system/NetworkManager{unit}.service": mask for unit in ("", "-wait-online")}


def _index_modules(stage: Path, kernel: Kernel) -> None:
    """depmod takes a moment here, and many seconds in the guest."""
    modules = stage / "usr/lib/modules" / kernel.release
    modules.mkdir(parents=True, exist_ok=True)
    borrowed = {stage / "lib": Path("usr/lib")}
    for name in ("kernel", "modules.order", "modules.builtin", "modules.builtin.modinfo"):
        borrowed[modules / name] = kernel.modules / name
    for link, target in borrowed.items():
        link.symlink_to(target)
    run(["depmod", "-b", stage, kernel.release])
    for link in borrowed:
        link.unlink()


def _allow_for_load(stage: Path) -> None:
    """On a busy host, a guest's probing can outlast the 30 seconds that suit a real machine."""
    if (settings := stage / "etc/iotree/iotree.conf").exists():
        settings.write_text(settings.read_text().replace("#probe-wait = 30", "probe-wait = 120"))


def modules(kernel: Kernel) -> Payload:
    """For a root that was made for another kernel."""
    return {f"usr/lib/modules/{kernel.release}/{name}": entry
            for name, entry in _read_tree(kernel.modules).items()}


def build(kernel: Kernel, packages: Sequence[str], collections: Sequence[str]) -> Payload:
    system = kernel.system
    payload = _harness(system)
    if not packages:
        return payload
    if collections:
        debian.linux_source()  # a build root could not fetch it
    with locked(system.build / "make.lock"), tempfile.TemporaryDirectory(dir=system.build) as stage:
        run([*toolchain.make_command(system), "install", f"KERNEL={kernel.name}",
             f"DESTDIR={stage}", f"PACKAGES={' '.join(packages)} selftests",
             f"COLLECTIONS={' '.join(collections)}"])
        _index_modules(Path(stage), kernel)
        _allow_for_load(Path(stage))
        return payload | _read_tree(Path(stage))


_built: dict[tuple[str, ...], Payload] = {}


def build_once(kernel: Kernel, packages: Sequence[str], collections: Sequence[str]) -> Payload:
    """For a run of many boots, during which the sources do not change."""
    key = (kernel.name, *packages, *collections)
    if key not in _built:
        _built[key] = build(kernel, packages, collections)
    return _built[key]


def archive(payload: Payload) -> bytes:
    output = io.BytesIO()
    with tarfile.open(fileobj=output, mode="w", format=tarfile.GNU_FORMAT) as tar:
        for name, entry in payload.items():
            member = tarfile.TarInfo(name)
            member.mode = stat.S_IMODE(entry.mode)
            member.mtime = int(time.time()) - 60  # the guest's clock may lag
            if stat.S_ISLNK(entry.mode):
                member.type, member.linkname = tarfile.SYMTYPE, entry.content.decode()
            elif stat.S_ISDIR(entry.mode):
                member.type = tarfile.DIRTYPE
            else:
                member.size = len(entry.content)
            tar.addfile(member, io.BytesIO(entry.content))
    return output.getvalue()
