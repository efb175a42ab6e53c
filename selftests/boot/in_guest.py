# SPDX-License-Identifier: GPL-2.0
"""make in-guest, in the one boot that it makes itself. host/in_guest.sh has what needs none."""

import json
import os
import shlex
import shutil
import subprocess
import tempfile
from pathlib import Path

from boot import doc_blocks
from vm import host
from vm.guest import TIMEOUT
from vm.scenarios import ScenarioGuest

SCRIPT = r"""
echo "$SHARE $PWD $(id -u) $(nproc)" '$(error expanded) $$ \' "#" >facts # a comment
false | true; piped=$?; false; echo $piped >shell
./program --version >/dev/null && ./script >ran
echo mapped >draft && mv draft renamed
python3 -c 'import mmap; print(mmap.mmap(0, 0, prot=mmap.PROT_READ).read())' <renamed >mapped
echo waiting >&2
timeout 120 sh -c 'until [ -e heard ]; do sleep 0.1; done' && touch streamed
exit 7"""


def run(share: Path, kernel: str) -> tuple[int, str, str]:
    """The page's example, and then the script. Returns the status, the output and the errors."""
    example = doc_blocks.find("Documentation/emulation/in-a-guest.md", "make in-guest")
    words = shlex.split(example.text)
    example = next(word for word in words if word.startswith("CMD="))
    command = ["timeout", "--foreground", str(2 * TIMEOUT), "make", "in-guest",
               example + SCRIPT, f"SHARE={share}", f"KERNEL={kernel}", "CPUS=1"]
    errors = ""
    with tempfile.TemporaryFile("w+") as output:
        with subprocess.Popen(command, cwd=host.TOP, stdin=subprocess.DEVNULL, stdout=output,
                              stderr=subprocess.PIPE, text=True) as make:
            for line in make.stderr or ():
                errors += line
                if line == "waiting\n":
                    (share / "heard").touch()
        output.seek(0)
        return make.returncode, output.read(), errors


def test_in_guest(vm: ScenarioGuest) -> None:
    with tempfile.TemporaryDirectory(prefix="a b,drive=$c") as folder:
        share = Path(folder)
        (share / "script").write_text("#!/bin/sh\necho script\n")
        (share / "script").chmod(0o755)
        # Of the host's programs, only a static one is sure to run on another release.
        shutil.copy(shutil.which("ldconfig") or "", share / "program")
        status, output, errors = run(share, vm.kernel)

        def written(name: str) -> str:
            assert (share / name).exists(), f"no {name} after:\n{errors}"
            return (share / name).read_text().strip()

        with vm.case("make fails, and names the command's status"):
            assert status == 2 and errors.endswith("Error 7\n"), errors
        with vm.case("standard output holds the command's and nothing else"):
            assert output.startswith(("[", "{")) and "disk1" in str(json.loads(output)), errors
        with vm.case("the command arrives as typed, and runs as root in the share"):
            assert written("facts") == r"/share /share 0 1 $(error expanded) $$ \ #"
        with vm.case("the shell has neither -e nor pipefail"):
            assert written("shell") == "0"
        with vm.case("files in the share can be run, renamed and mapped"):
            assert (written("ran"), written("mapped")) == ("script", r"b'mapped\n'")
        with vm.case("errors arrive while the command runs"):
            written("streamed")
        with vm.case("new files are the caller's"):
            assert (share / "facts").stat().st_uid == os.geteuid()
