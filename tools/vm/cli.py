# SPDX-License-Identifier: GPL-2.0
"""The command line of tools/vm/vm."""

import argparse

from . import debian, kernels


def main() -> int:
    parser = argparse.ArgumentParser(prog="vm")
    path = parser.add_subparsers(required=True).add_parser("path")
    path.add_argument("what", choices=("kdir", "source"))
    path.add_argument("--kernel", choices=kernels.NAMES, default="6.1")
    args = parser.parse_args()
    print(kernels.get(args.kernel).kdir if args.what == "kdir" else debian.linux_source())
    return 0
