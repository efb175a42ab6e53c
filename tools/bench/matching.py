# SPDX-License-Identifier: GPL-2.0
"""How the CPU time of matching grows with the table, on a made-up machine under --replay."""

import argparse
import tempfile
from collections.abc import Callable
from pathlib import Path

from .formats import measure

# What the record of disk N says. Every disk has a partition table and is in slot N, and the
# even ones have a serial.
RECORDS: dict[str, Callable[[int], str]] = {
    "unchanged": lambda n: f"/platform/slot{n}/virtio label=table{n}"
    + ("" if n % 2 else f" id=serial:SERIAL{n:08}"),
    "all moved, known by serial or contents": lambda n: f"/old/{n} label=table{n}"
    + ("" if n % 2 else f" id=serial:SERIAL{n:08}"),
    "all strangers, to records of one serial and label": lambda n:
    f"/platform/slot{n}/virtio label=image id=serial:SAME",
    "all strangers, to records of one place": lambda n:
    f"/platform/slot0/virtio displaced label=old{n}",
}


def add_disk(top: Path, number: int) -> None:
    name = "vd" + "".join(chr(ord("a") + int(digit)) for digit in str(number))
    slot = top / f"sys/devices/platform/slot{number}"
    disk = slot / "virtio0/block" / name
    disk.mkdir(parents=True)
    for folder, subsystem in ((slot, "../../../bus/platform"),
                              (slot / "virtio0", "../../../../bus/virtio"),
                              (disk, "../../../../../../class/block")):
        (folder / "subsystem").symlink_to(subsystem)
        (folder / "uevent").write_text(f"MAJOR=254\nMINOR={number}" if folder == disk else "")
    (disk / "dev").touch()
    (disk / "size").write_text("8")
    (disk / "serial").write_text("" if number % 2 else f"SERIAL{number:08}")
    (top / "sys/class/block" / name).symlink_to(f"../../{disk.relative_to(top / 'sys')}")
    (top / f"run/udev/data/b254:{number}").write_text(f"E:ID_PART_TABLE_UUID=table{number}")


def run_cases(program: Path, top: Path, disks: int) -> dict[str, tuple[float, int]]:
    for folder in ("sys/class/block", "sys/bus/platform", "sys/bus/virtio", "sys/devices/platform",
                   "run/udev/data", "etc/iotree"):
        (top / folder).mkdir(parents=True)
    (top / "sys/devices/platform/uevent").touch()
    for number in range(disks):
        add_disk(top, number)
    results = {}
    for case, record in RECORDS.items():
        lines = "".join(f"disk {n} virtio_blk {record(n)}\n" for n in range(disks))
        (top / "etc/iotree/instances").write_text(f"iotree-instances 2\n{lines}end\n")
        results[case] = measure(program, "scan", "--dry-run", "--replay", top)
    return results


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--program", type=Path, default=Path("build/iotree"))
    parser.add_argument("--disks", type=int, default=50_000)
    arguments = parser.parse_args()
    runs = []
    for disks in (arguments.disks // 10, arguments.disks):
        with tempfile.TemporaryDirectory() as folder:
            runs.append(run_cases(arguments.program, Path(folder), disks))
    tenth, whole = runs
    print(f"| {arguments.disks:,} disks and records | times unchanged | times a tenth as many "
          "| peak MB |")
    print("|---|---|---|---|")
    for case, (seconds, megabytes) in whole.items():
        print(f"| {case} | {seconds / whole['unchanged'][0]:.2f} "
              f"| {seconds / tenth[case][0]:.1f} | {megabytes} |")


if __name__ == "__main__":
    main()
