# SPDX-License-Identifier: GPL-2.0
"""The command line of tools/vm/vm."""

import argparse
import functools
import os
import random
import shlex
import stat
import sys
import traceback
from collections.abc import Callable
from dataclasses import replace

from . import (debian, demo, hosttests, kernels, kselftests, oneshot, payload, rootfs, scenarios,
               stress, suite, terminal, toolchain)
from .errors import VmError
from .guest import TIMEOUT, Guest, State
from .host import say, step
from .report import Report, failure

Arguments = argparse.Namespace


def _boot(guest: Guest, args: Arguments) -> None:
    """Options that are not given stay as they were."""
    given = {key: getattr(args, key) for key in ("qemu", "append", "cpus", "memory")}
    options = guest.state.boot | {key: value for key, value in given.items() if value is not None}
    with step(f"building and booting {guest.folder.name}"):
        result = guest.boot(kernel=args.kernel, **options)
    if result != "running":
        say(f"systemd says: {result}\n{guest.run('systemctl --failed --no-legend')}")


def up(args: Arguments) -> None:
    """start a new guest that stays, in place of any of that name"""
    state = State(args.kernel or kernels.DEFAULT, args.packages.split(), detached=True)
    _boot(Guest(args.name, state), args)


def reboot(args: Arguments) -> None:
    """build, and boot a guest's disk again"""
    guest = Guest(args.name)
    if args.force:
        guest.power_cut()
    _boot(guest, args)


def down(args: Arguments) -> None:
    """end a guest and discard its disks"""
    Guest(args.name).destroy()


def _sync(guest: Guest) -> None:
    if any(name.endswith(".ko") for name in guest.sync()):
        if guest.attempt("[ ! -d /sys/module/iotree ] || rmmod iotree").status:
            say("The old module is in use and is still loaded.")


def sync(args: Arguments) -> None:
    """build, copy in what changed, and unload the module if it did"""
    _sync(Guest(args.name))


def _script(args: Arguments) -> str:
    words: list[str] = args.command[1:] if args.command[:1] == ["--"] else args.command
    return words[0] if len(words) == 1 else shlex.join(words)


def _input(args: Arguments) -> bytes:
    """It is read to its end first, and a pipe that was only inherited may never end."""
    return sys.stdin.buffer.read() if args.stdin or stat.S_ISREG(os.fstat(0).st_mode) else b""


def run_once(args: Arguments) -> int:
    """run a bash script, or a command with its arguments, in a guest that shares a directory"""
    return oneshot.run(oneshot.Plan(
        _script(args), _input(args), args.share, args.kernel or kernels.DEFAULT,
        args.guest_packages.replace(",", " ").split(), args.cpus, args.memory))


def execute(args: Arguments) -> int:
    """run a bash script, or a command with its arguments, in a guest"""
    guest = Guest(args.name)
    echo = (functools.partial(os.write, 1), functools.partial(os.write, 2))
    status = guest.attempt(_script(args), _input(args), args.timeout, echo).status
    guest.check_kernel()
    return status


def test(args: Arguments) -> int:
    """sync, and run kselftests in a guest"""
    guest = Guest(args.name)
    collections = [replace(kselftests.find(selector), environment=args.env)
                   for selector in args.tests]
    guest.state.collections = sorted({*guest.state.collections, *(c.name for c in collections)})
    _sync(guest)
    report = Report(args.verbose)
    for collection in collections:
        for program in collection.tests:
            if not kselftests.run_test(guest, collection, program, report):
                return report.finish()
    if args.leaks:
        try:
            guest.check_leaks()
        except VmError as error:
            report.add("leaks", [failure("leaks", error)])
    return report.finish()


def scenario(args: Arguments) -> int:
    """run scenarios of selftests/boot/, each in a new guest"""
    report = Report(args.verbose)
    found = [one for selector in args.names for one in scenarios.find(selector)]
    suite.run([functools.partial(one.run, kernel, payload.build_once, report, args.keep)
               for one in found for kernel in args.kernels or [kernels.DEFAULT]])
    return report.finish()


def whole_suite(args: Arguments) -> int:
    """run whole kinds of test, on all cores"""
    report = Report(args.verbose)
    names = args.kernels or kernels.STOCK
    if args.host:
        suite.run([functools.partial(hosttests.run, name, report) for name in hosttests.find()])
    jobs: list[suite.Job] = []
    if args.scenarios and not args.tests:
        jobs += suite.scenario_jobs(names, args.part, report)
    if args.kselftests:
        jobs += suite.kselftest_jobs(names, args.part, args.tests, report)
    suite.run(jobs)
    return report.finish()


def long_runs(args: Arguments) -> int:
    """race and make bad calls on the debug kernel, while another guest is rewired and killed"""
    report = Report(verbose=True)
    seed = random.randrange(1_000_000) if args.seed is None else args.seed
    plan = stress.Plan(seed, args.seconds, args.calls, args.rounds)
    suite.run(stress.jobs(plan, args.kernel or "debug", report))
    return report.finish()


def _kernel(name: str) -> str:
    return kernels.DEFAULT if name == "default" else name


def _count(text: str) -> int:
    if not text.isdecimal() or int(text) >= 10**8:
        raise argparse.ArgumentTypeError(f"'{text}' is not a number from 0 to 99999999")
    return int(text)


def show_demo(args: Arguments) -> None:
    """show names surviving a reboot"""
    demo.show(args.kernel or kernels.DEFAULT)


def shell(args: Arguments) -> int:
    """give a root prompt in a guest that is up, or in a new one like the demo's"""
    if args.name:
        return terminal.attach(Guest(args.name))
    guest = demo.start_for_shell(args.kernel or kernels.DEFAULT)
    try:
        return terminal.attach(guest)
    finally:
        guest.destroy()


def path(args: Arguments) -> None:
    """print where the cache has a kernel's build tree, the Linux source or the root image"""
    if args.what == "source":
        print(debian.linux_source())
    else:
        kernel = kernels.get(args.kernel or kernels.DEFAULT)
        print(kernel.kdir if args.what == "kdir" else rootfs.image(kernel))


def compilers(args: Arguments) -> None:
    """print the start of a command that is to run with the compilers of a kernel's system"""
    print(shlex.join(toolchain.enter(kernels.system_of(args.kernel or kernels.DEFAULT))))


def _add_kernels(parser: argparse.ArgumentParser, default: str) -> None:
    parser.add_argument("--kernel", dest="kernels", action="append", type=_kernel,
                        choices=kernels.NAMES, help=f"may be repeated; {default} by default")


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="vm", description="Test guests for iotree.")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    def command(name: str, action: Callable[[Arguments], int | None], guest: bool = False,
                kernel: bool = False, verbose: bool = False) -> argparse.ArgumentParser:
        sub = commands.add_parser(name, help=action.__doc__, description=action.__doc__)
        sub.set_defaults(action=action)
        if guest:
            sub.add_argument("name", help="the guest")
        if kernel:
            sub.add_argument("--kernel", type=_kernel, choices=kernels.NAMES,
                             help="or 'default', the one of the host's release")
        if verbose:
            sub.add_argument("-v", "--verbose", action="store_true", help="list what passed too")
        return sub

    starting = command("up", up, guest=True, kernel=True)
    starting.add_argument("--packages", default=" ".join(payload.PACKAGES),
                          help="install only these; iotree-dkms is the module alone")
    restarting = command("reboot", reboot, guest=True, kernel=True)
    restarting.add_argument("--force", action="store_true", help="cut the power first")
    for sub in (starting, restarting):
        sub.epilog = "Arguments after -- go to QEMU."
        sub.add_argument("--append", help="kernel arguments")
        sub.add_argument("--cpus", type=int)
        sub.add_argument("--memory", type=int, metavar="MIB")
    command("down", down, guest=True)
    command("sync", sync, guest=True)
    executing = command("exec", execute, guest=True)
    executing.add_argument("--timeout", type=float, default=TIMEOUT, metavar="SECONDS")
    once = command("run", run_once, kernel=True)
    once.epilog = (f"The exit status is the command's, or {oneshot.FAILED} if the guest failed. "
                   "See Documentation/emulation/in-a-guest.md.")
    once.add_argument("--share", default=".", metavar="DIR",
                      help=f"the guest's {oneshot.MOUNT_POINT}; the current directory by default")
    once.add_argument("--guest-packages", default="", metavar="'NAME ...'",
                      help="Debian packages to add to the guest")
    once.add_argument("--cpus", type=_count, default=oneshot.CPUS, help="%(default)s by default")
    once.add_argument("--memory", type=_count, default=oneshot.MEMORY, metavar="MIB",
                      help="%(default)s by default")
    for sub in (executing, once):
        sub.add_argument("-i", "--stdin", action="store_true",
                         help="pass on a piped standard input")
        sub.add_argument("command", nargs=argparse.REMAINDER)
    sub = command("test", test, guest=True, verbose=True)
    sub.add_argument("tests", nargs="+", metavar="COLLECTION[:TEST]")
    sub.add_argument("-e", "--env", action="append", default=[], metavar="NAME=VALUE")
    sub.add_argument("--leaks", action="store_true", help="ask the debug kernel's kmemleak after")
    sub = command("scenario", scenario, verbose=True)
    _add_kernels(sub, "the host release's")
    sub.add_argument("names", nargs="+", metavar="FILE[:FUNCTION]")
    sub.add_argument("--keep", action="store_true", help="leave the guest running afterwards")
    sub = command("suite", whole_suite, verbose=True)
    _add_kernels(sub, "the three of amd64")
    for kind in ("host", "kselftests", "scenarios"):
        sub.add_argument(f"--{kind}", action="store_true")
    sub.add_argument("--part", choices=("all", "quick", "rest"), default="all",
                     help="quick leaves out the longer scenarios; rest takes each test once more, "
                          "unless it is a quick scenario, and gives the kernels turns")
    sub.add_argument("--everywhere", dest="part", action="store_const", const="all",
                     help="the same as --part all")
    sub.add_argument("tests", nargs="*", metavar="COLLECTION[:TEST]")
    sub = command("stress", long_runs, kernel=True)
    sub.add_argument("--seed", type=_count, help="a new one by default")
    sub.add_argument("--seconds", type=_count, default=1800, help="of the race; 0 for none")
    sub.add_argument("--calls", type=_count, default=10_000,
                     help="of each test of malformed calls; 0 for no test of calls")
    sub.add_argument("--rounds", type=_count, default=100, help="of rewiring and killing")
    command("demo", show_demo, kernel=True)
    command("shell", shell, kernel=True).add_argument("name", nargs="?")
    command("path", path, kernel=True).add_argument("what", choices=("kdir", "source", "root"))
    command("compilers", compilers, kernel=True)
    return parser


def main() -> int:
    words, qemu = sys.argv[1:], None
    if words[:1] in (["up"], ["reboot"]) and "--" in words:
        words, qemu = words[:words.index("--")], words[words.index("--") + 1:]
    # The usual statuses of failure would pass for those of run's command.
    misused, failed = (oneshot.FAILED, oneshot.FAILED) if words[:1] == ["run"] else (2, 1)
    try:
        args = _parser().parse_args(words, Arguments(qemu=qemu))
    except SystemExit as stop:
        return misused if stop.code else 0
    try:
        status: int | None = args.action(args)
    except VmError as error:
        say(f"vm: {error.kind}: {error}")
        return failed
    except Exception:
        traceback.print_exc()
        return failed
    except KeyboardInterrupt:
        return 130
    return status or 0
