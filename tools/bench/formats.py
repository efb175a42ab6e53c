#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0
"""CPU time and memory of large tables, beside sort(1) on the same table."""

import argparse
import os
import subprocess
import tempfile
from pathlib import Path

FORMATS = ("native", "json", "path_to_inst", "ioconfig", "ioconfig.conf")


def measure(*command: object) -> tuple[float, int]:
    """Returns the CPU seconds and the peak megabytes."""
    with subprocess.Popen([str(word) for word in command], env={**os.environ, "LC_ALL": "C"},
                          stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as child:
        _, status, usage = os.wait4(child.pid, 0)
    if status != 0:
        raise SystemExit(f"failed: {command}")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss // 1024


def write_table(path: Path, records: int) -> None:
    with path.open("w") as table:
        table.write("iotree-instances 1\n")
        for n in range(records):
            table.write(f"disk {n} sd /pci/0000-00/03.0/scsi_ctlr/0/target/{n // 256}"
                        f"/lun/{n % 256} id=wwn:5000c500{n:08x}\n")
        table.write("end\n")


def run_steps(program: Path, folder: Path, records: int) -> dict[str, tuple[float, int]]:
    table = folder / "table"
    write_table(table, records)
    steps = {"sort of the native file": measure("sort", "--parallel=1", "-k4", table)}
    for name in FORMATS:
        convert = (program, "convert", "--to", name, "--from")
        measure(*convert, "native", table, folder / name)
        steps[f"convert {name} to itself"] = measure(*convert, name, folder / name, "-")
        (folder / name).unlink()
    root = folder / "root"
    (root / "usr/sbin").mkdir(parents=True)
    (root / "usr/sbin/ioscan").touch()
    steps["import, with the classic files"] = measure(program, "import", "--root", root, table)
    edited = root / "etc/path_to_inst"
    measure("sed", "-i", f's/" 0 "/" {records} "/', edited)
    steps["scan that adopts an edit"] = measure(program, "scan", "--root", root)
    return steps


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--program", type=Path, default=Path("build/iotree"))
    parser.add_argument("--records", type=int, default=1_000_000)
    arguments = parser.parse_args()
    runs = []
    for records in (arguments.records // 10, arguments.records):
        with tempfile.TemporaryDirectory() as folder:
            runs.append(run_steps(arguments.program, Path(folder), records))
    tenth, whole = runs
    peer = next(iter(whole.values()))[0]
    print(f"| {arguments.records:,} records | CPU s | times sort | times a tenth | peak MB |")
    print("|---|---|---|---|---|")
    for step, (seconds, megabytes) in whole.items():
        print(f"| {step} | {seconds:.1f} | {seconds / peer:.1f} "
              f"| {seconds / tenth[step][0]:.1f} | {megabytes} |")


if __name__ == "__main__":
    main()
