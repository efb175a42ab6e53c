# SPDX-License-Identifier: GPL-2.0
"""Programs run on the host, and where the source tree is."""

import os
import shlex
import subprocess
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from .errors import SetupError

TOP = Path(__file__).resolve().parents[2]
DATA = TOP / "tools/vm/data"
BUILD = TOP / os.environ.get("BUILD", "build")
CORES = len(os.sched_getaffinity(0))

Command = Sequence[str | Path]

# An ordinary user's PATH lacks mke2fs and depmod.
os.environ["PATH"] += ":/usr/sbin:/sbin"
# A make that we start must not inherit the variables or job slots of the one that started us.
for _name in ("MAKEFLAGS", "MFLAGS", "MAKELEVEL", "KDIR", "KERNEL", "DESTDIR", "PREFIX"):
    os.environ.pop(_name, None)


def say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


@contextmanager
def step(text: str) -> Iterator[None]:
    """Announce work that takes a while, and then its time."""
    say(f"==> {text}")
    start = time.monotonic()
    yield
    say(f"    {text}: {time.monotonic() - start:.0f} s")


def run(command: Command, cwd: Path | None = None, stdin: bytes = b"") -> str:
    """Return a command's output. Its diagnostics are shown only if it fails."""
    words = [str(word) for word in command]
    try:
        done = subprocess.run(words, cwd=cwd, input=stdin, capture_output=True)
    except FileNotFoundError as error:
        raise SetupError(f"{words[0]} is not installed; 'make deps' installs it") from error
    if done.returncode:
        lines = (done.stdout + done.stderr).decode(errors="replace").splitlines()
        raise SetupError("\n".join([f"{shlex.join(words)} failed:", *lines[-60:]]))
    return done.stdout.decode(errors="replace")


def as_root(command: Command) -> Command:
    return command if os.geteuid() == 0 else ["sudo", *command]


def read_list(name: str) -> list[str]:
    """The words of a file in data/, without its comments."""
    lines = (DATA / name).read_text().splitlines()
    return [word for line in lines for word in line.partition("#")[0].split()]
