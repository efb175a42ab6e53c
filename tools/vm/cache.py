# SPDX-License-Identifier: GPL-2.0
"""Slow things, made once for all checkouts and named after their recipe."""

import fcntl
import hashlib
import os
import shutil
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from .host import say, step

_USER_CACHE = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
CACHE = Path(os.environ.get("IOTREE_CACHE") or _USER_CACHE / "iotree").absolute()


@contextmanager
def locked(path: Path, waiting: str = "") -> Iterator[None]:
    """Hold a lock that dies with this process."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("w") as lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            if waiting:
                say(f"    waiting for another process that is {waiting}")
            fcntl.flock(lock, fcntl.LOCK_EX)
        yield


def digest(recipe: object) -> str:
    return hashlib.sha256(repr(recipe).encode()).hexdigest()[:12]


def cached(name: str, recipe: object, doing: str, build: Callable[[Path], None]) -> Path:
    """Return the folder that build() fills, calling it unless this recipe has been made.

    It is built in place, because kernel trees record their own path. The stamp comes last, so
    an interrupted build starts again.
    """
    folder = CACHE / f"{name}-{digest(recipe)}"
    stamp = folder / ".complete"
    if stamp.exists():
        return folder
    with locked(CACHE / "locks" / folder.name, doing):
        if not stamp.exists():
            shutil.rmtree(folder, ignore_errors=True)
            folder.mkdir(exist_ok=True)
            with step(doing):
                build(folder)
            stamp.touch()
    return folder
