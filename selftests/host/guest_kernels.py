#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""A guest's kernel is found in each state that Debian's archive passes through in an update."""

import importlib
import sys
from pathlib import Path

sys.path[0] = str(Path(__file__).resolve().parents[2] / "tools")
debian = importlib.import_module("vm.debian")

OLD, NEW = "6.12.99+deb12-amd64", "6.12.122+deb12-amd64"
OTHERS = [f"linux-{part}-{release}" for part in ("image", "headers") for release in (
    "amd64", "6.12-amd64", "6.12.200+deb12-rt-amd64", "6.1.0-9-amd64", "6.1.0-59-amd64",
    "6.1.0-60-cloud-amd64", OLD)]
SEVEN = "7.3.8+deb13-amd64"
PARTS = [f"linux-{part}-{SEVEN}" for part in ("headers", "modules", "base")]
CASES = [
    ("6.1 is not 6.12, and numbers are not text", "6.1", [], "linux-image-6.1.0-59-amd64"),
    ("new headers have no image yet", "6.12", [f"linux-headers-{NEW}"], f"linux-image-{OLD}"),
    ("a new image has no headers yet", "6.12", [f"linux-image-{NEW}"], f"linux-image-{OLD}"),
    ("a new image is not signed yet", "6.12",
     [f"linux-headers-{NEW}", f"linux-image-{NEW}-unsigned"], f"linux-image-{NEW}-unsigned"),
    ("the update is complete", "6.12",
     [f"linux-headers-{NEW}", f"linux-image-{NEW}-unsigned", f"linux-image-{NEW}"],
     f"linux-image-{NEW}"),
    ("the newest of all is in parts", "",
     [*PARTS, f"linux-binary-{SEVEN}", f"linux-image-{SEVEN}"], f"linux-binary-{SEVEN}"),
    ("its binary is not signed yet", "",
     [*PARTS, f"linux-binary-unsigned-{SEVEN}"], f"linux-binary-unsigned-{SEVEN}"),
    ("its binary is not there yet", "", PARTS, f"linux-image-{OLD}"),
]

print(f"KTAP version 1\n1..{len(CASES)}")
for number, (title, series, added, image) in enumerate(CASES, 1):
    release, found = debian.newest_kernel(series, "amd64", OTHERS + added)
    right = (found[0] == image and image.removesuffix("-unsigned").endswith(f"-{release}")
             and all(release in package for package in found))
    print("ok" if right else f"# {release} {found}\nnot ok", number, title)
