# SPDX-License-Identifier: GPL-2.0
"""make demo and make shell, as README.md offers them. Each starts a guest of its own."""

import os
import pty
import select
import subprocess

from boot import doc_blocks
from vm import host
from vm.guest import TIMEOUT

SLOW = True


def read_until(terminal, wanted):
    seen = b""
    while wanted.encode() not in seen:
        assert select.select([terminal], [], [], TIMEOUT)[0], f"no {wanted!r} after {seen[-500:]}"
        seen += os.read(terminal, 4096)
    return seen.decode(errors="replace")


def test_demo(vm):
    assert doc_blocks.find("README.md", "DISK").text in host.run(["make", "-C", host.TOP, "demo"])


def test_shell(vm):
    terminal, other_end = pty.openpty()
    command = ["setsid", "--ctty", "make", "-C", host.TOP, "shell"]
    with subprocess.Popen(command, stdin=other_end, stdout=other_end, stderr=other_end) as shell:
        os.close(other_end)

        def answer_to(line):
            os.write(terminal, f"{line}\r".encode())
            return read_until(terminal, ":~# ")

        try:
            read_until(terminal, ":~# ")
            assert "sd(scsi(0),3)" in answer_to("iotree show disk4")
            assert "hwgfs" in answer_to("findmnt /hw")
            os.write(terminal, b"reboot\r")
            read_until(terminal, "rebooting")
            read_until(terminal, ":~# ")
            assert "absent" in answer_to("iotree show disk4")
            os.write(terminal, b"exit\r")
            assert shell.wait(TIMEOUT) == 0
        finally:
            os.close(terminal)  # which hangs up on whatever is left
