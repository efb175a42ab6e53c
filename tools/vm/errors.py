# SPDX-License-Identifier: GPL-2.0
"""The ways in which a run can fail, told apart in its report."""


class VmError(Exception):
    """A failure that the user is told about without a traceback."""

    kind = "error"


class SetupError(VmError):
    """Something could not be downloaded, built or installed."""

    kind = "set-up failure"


class BootError(VmError):
    """The guest did not reach the point of running commands."""

    kind = "boot failure"


class GuestDied(VmError):
    """QEMU ended or the kernel panicked while a command ran."""

    kind = "dead guest"


class Hang(VmError):
    """A command or an awaited event ran out of time."""

    kind = "hang"


class KernelReport(VmError):
    """The kernel printed a warning, a sanitizer report or a leak."""

    kind = "kernel report"


class CommandFailed(VmError):
    """A command in the guest that had to succeed did not."""

    kind = "test failure"
