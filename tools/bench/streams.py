# SPDX-License-Identifier: GPL-2.0
"""Tapes, serial lines and boards beside brd, ptys, pipes and shared memory; see streams.c."""

from functools import partial
from pathlib import Path

from .compare import compare, shell

PROGRAM = Path(__file__).with_name("streams")


def rate(work: str, devices: str) -> float:
    return float(shell(f"{PROGRAM} {work} {devices}"))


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
        compare(title, unit, rounds,
                {"iotree": partial(rate, work, ours), name: partial(rate, work, theirs)})
    shell("udevadm settle; iotree deconfigure --all; modprobe -r brd")
