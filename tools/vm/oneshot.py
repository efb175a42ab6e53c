# SPDX-License-Identifier: GPL-2.0
"""One command in a new guest that shares a folder with the host: vm run and make in-guest."""

import math
import os
import secrets
import select
import shlex
import shutil
import signal
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from . import demo, kernels, rootfs
from .errors import SetupError, VmError
from .guest import Guest
from .host import say

FAILED = 125  # as env, timeout and docker run have it
CPUS = 2
MEMORY = 2048
LEAST_MEMORY = 256
MOUNT_POINT = "/share"

# access=any names no user to QEMU, so new files are its own whoever makes them in the guest.
# Their owner is then not the guest's root, which git would refuse.
PREPARE = f"""
    mkdir {MOUNT_POINT}
    mount -t 9p -o trans=virtio,version=9p2000.L,msize=512000,access=any share {MOUNT_POINT}
    printf '[safe]\\n\\tdirectory = *\\n' >>/etc/gitconfig"""


@dataclass(frozen=True)
class Plan:
    script: str
    stdin: bytes
    share: str
    kernel: str
    packages: Sequence[str]  # Debian's, beyond those of every guest
    cpus: int
    memory: int


def _folder(name: str) -> Path:
    # Only some shells expand the tilde of SHARE=~/work.
    path = os.path.expanduser(name)
    try:
        os.scandir(path).close()
    except OSError as error:
        raise SetupError(f"cannot share the directory '{name}': {error.strerror}") from error
    return Path(path).resolve()


def _hardware(folder: Path) -> list[str]:
    # remap keeps inode numbers apart where other filesystems are mounted below the folder.
    path = str(folder).replace(",", ",,")
    return ["-fsdev", f"local,id=share,security_model=none,multidevs=remap,path={path}",
            "-device", "virtio-9p-pci,fsdev=share,mount_tag=share"]


def _forward(descriptor: int, data: bytes) -> None:
    try:
        while data:
            select.select([], [descriptor], [])  # the caller may have left it non-blocking
            data = data[os.write(descriptor, data):]
    except BrokenPipeError:
        raise SystemExit(128 + signal.SIGPIPE) from None
    except OSError as error:
        raise VmError(f"cannot write the command's output: {error.strerror}") from error


def _leave(number: int, frame: object) -> None:
    raise SystemExit(128 + number)


def _execute(guest: Guest, plan: Plan) -> int:
    # A shell of its own, since the agent's has -e and pipefail.
    script = f"cd {MOUNT_POINT}; SHARE={MOUNT_POINT} exec bash -c -- {shlex.quote(plan.script)}"
    echo = (partial(_forward, 1), partial(_forward, 2))
    status = guest.attempt(script, plan.stdin, math.inf, echo).status
    # Not every filesystem: the command may have left one on a disk that never answers.
    guest.run(f"sync -f {MOUNT_POINT}")
    guest.check_kernel()
    return status


def run(plan: Plan) -> int:
    """Returns the command's status. Nothing is left but the logs of a guest that failed."""
    if not plan.script.strip():
        raise SetupError("there is no command to run; try: make in-guest CMD='iotree list'")
    if plan.cpus < 1 or plan.memory < LEAST_MEMORY:
        raise SetupError(f"a guest needs at least 1 CPU and {LEAST_MEMORY} MiB of memory")
    folder = _folder(plan.share)
    for number in (signal.SIGTERM, signal.SIGHUP):
        if signal.getsignal(number) != signal.SIG_IGN:  # as nohup leaves it
            signal.signal(number, _leave)
    image = rootfs.image(kernels.get(plan.kernel), extra=plan.packages)
    guest = demo.new_guest(f"run-{secrets.token_hex(4)}", plan.kernel)
    keep_logs = False
    try:
        guest.create_root(image)
        demo.boot(guest, _hardware(folder), plan.cpus, plan.memory)
        guest.run(PREPARE)
        say(f"==> running the command in {MOUNT_POINT}, which is {folder}")
        return _execute(guest, plan)
    except VmError as error:
        keep_logs = True
        raise type(error)(f"{error}\nThe guest's console is in {guest.console_log}") from error
    finally:
        guest.destroy()
        if not keep_logs:
            shutil.rmtree(guest.folder)
