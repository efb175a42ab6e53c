# SPDX-License-Identifier: GPL-2.0
"""The computers that QEMU emulates, before any device is added."""

import functools
import os
import subprocess
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from . import kernels
from .cache import cached
from .host import DATA, run

# Under -icount the time stamp counter is the guest's own clock, in nanoseconds.
COUNTED_TSC_KHZ = 1_000_000


@dataclass(frozen=True)
class Machine:
    command: list[str]
    kernel_arguments: str


def _try_kvm(folder: Path) -> None:
    """Boot a kernel as far as its panic for want of a root."""
    command = ["qemu-system-x86_64", "-accel", "kvm", "-nodefaults", "-display", "none",
               "-m", "256", "-no-reboot", "-serial", "stdio", "-append", "console=ttyS0 panic=-1",
               "-kernel", str(kernels.quick_image(kernels.get(kernels.DEFAULT)))]
    with suppress(subprocess.TimeoutExpired):
        if b"Unable to mount root" in subprocess.run(command, input=b"", capture_output=True,
                                                     timeout=10).stdout:
            (folder / "works").touch()


@functools.cache
def has_kvm() -> bool:
    """Some nested hosts offer a /dev/kvm that cannot run Linux, so it is tried once a boot."""
    if not os.access("/dev/kvm", os.R_OK | os.W_OK) or os.environ.get("IOTREE_KVM") == "no":
        return False
    if not {"vmx", "svm"} & set(Path("/proc/cpuinfo").read_text().split()):
        return False
    boot = Path("/proc/sys/kernel/random/boot_id").read_text()
    return (cached("kvm", boot, "trying KVM", _try_kvm) / "works").exists()


@functools.cache
def _host_tsc_khz() -> int:
    """A guest that measures it on a busy host can be 30 times out, and so then is its clock."""
    source = DATA / "tsc_khz.c"

    def build(folder: Path) -> None:
        run(["cc", "-O2", "-Wall", "-o", folder / "tsc_khz", source])

    folder = cached("tsc", source.read_text(), "building a probe of the host's clock", build)
    return int(run([folder / "tsc_khz"]))


def _tsc_khz(arguments: Sequence[str]) -> int:
    return COUNTED_TSC_KHZ if "-icount" in arguments else _host_tsc_khz()


def _accelerator(arguments: Sequence[str]) -> str:
    if "-icount" in arguments:
        return "tcg,thread=single,tb-size=256"
    return "kvm" if has_kvm() else "tcg,thread=multi,tb-size=256"


def describe(arch: str, devices: Sequence[str], cpus: int, memory: int) -> Machine:
    size = ["-smp", str(cpus), "-m", str(memory)]
    if arch == "arm64":
        # A newer CPU has pointer authentication, which is very slow to emulate.
        return Machine(["qemu-system-aarch64", "-machine", "virt,gic-version=3", "-cpu",
                        "cortex-a72", "-accel", "tcg,thread=multi,tb-size=256", *size],
                       "console=ttyAMA0,115200")
    # The memory is for the tests' dump device: DUMP_OPTIONS in selftests/lib/machine.h.
    return Machine(["qemu-system-x86_64", "-machine", "q35,sata=off,smbus=off,vmport=off,i8042=off",
                    "-accel", _accelerator(devices), *size],
                   f"console=ttyS0,115200 memmap=256K$400M tsc_early_khz={_tsc_khz(devices)}")
