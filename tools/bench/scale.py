# SPDX-License-Identifier: GPL-2.0
"""How commands grow with the number of present disks, which are emulated ones."""

import time
from pathlib import Path

from .profile import profile
from .system import SETTLE, UDEV, shell, specs_file

COMMANDS = {"scan": "iotree scan", "list": "iotree list",
            "import": "iotree import --format native /run/exported", "find /hw": "find /hw"}


def prepare(size: int) -> None:
    shell(f"""modprobe iotree; mountpoint -q /hw || mount -m -t hwgfs hwgfs /hw
        {SETTLE}; systemctl stop {UDEV}; rm -f /run/udev/control
        iotree configure --file {specs_file(range(size))}
        iotree export --format native /run/exported
        test $(find /hw/emul -type b | wc -l) = {size}""")


def measure(name: str) -> None:
    """Prints the seconds, and the peak in MiB."""
    start = time.monotonic()
    kib = int(shell(f"{Path(__file__).with_name('peak')} {COMMANDS[name]}"))
    print(time.monotonic() - start, kib / 1024)


def show_profile(name: str) -> None:
    profile({name: lambda: shell(COMMANDS[name])})
