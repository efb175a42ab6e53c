# SPDX-License-Identifier: GPL-2.0
"""Tapes, serial lines and boards beside brd, ptys, pipes and shared memory; see streams.c."""

import subprocess
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from .compare import SHORT_TURNS, Measure, compare
from .system import shell

PROGRAM = Path(__file__).with_name("streams")


@contextmanager
def started(work: str, devices: str) -> Iterator[Measure]:
    with subprocess.Popen([PROGRAM, work, *devices.split()], bufsize=0, stdin=subprocess.PIPE,
                          stdout=subprocess.PIPE) as program:
        def turn() -> float:
            assert program.stdin and program.stdout
            program.stdin.write(b"\n")
            return float(program.stdout.read(64))

        turn()
        yield turn


def run(rounds: int) -> None:
    tape, line, peer, board, second = shell("""
        modprobe brd rd_nr=1 rd_size=65536
        iotree configure 'st(scsi(0),4)'
        iotree configure 'ser(0)' paced=no 'ser(1)' paced=no peer='ser(0)'
        iotree configure 'board(0)' 'board(1)' size=16M; udevadm settle""").split()
    for title, unit, work, ours, name, theirs in (
            ("tape: write 256 KiB blocks", "MiB/s", "write", tape, "brd", "/dev/ram0"),
            ("tape: read 256 KiB blocks", "MiB/s", "read", tape, "brd", "/dev/ram0"),
            ("serial: throughput", "MiB/s", "stream", f"{line} {peer}", "pty", "pty"),
            ("serial: round trips", "k/s", "echo", f"{line} {peer}", "pty", "pty"),
            ("board: FIFO round trips through poll", "k/s", "echo", f"{board} {second}",
             "pipe", "pipe"),
            ("board: mmap, touch and unmap", "MiB/s", "map", board, "shared memory", "anonymous")):
        with started(work, ours) as our_turn, started(work, theirs) as their_turn:
            compare(title, unit, rounds, {"iotree": our_turn, name: their_turn}, SHORT_TURNS)
