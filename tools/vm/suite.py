# SPDX-License-Identifier: GPL-2.0
"""Whole test runs, spread over the host's cores."""

import functools
import itertools
import time
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import replace

from . import kernels, kselftests, payload, rootfs, scenarios
from .errors import VmError
from .guest import Guest, State
from .host import CORES, step
from .kselftests import Collection
from .report import Report, Result, Verdict, failure

Job = Callable[[], None]
WORKERS = min(CORES, 4)


def _finish(guest: Guest, report: Report) -> None:
    title = f"[{guest.kernel}] kmemleak finds nothing"
    if guest.kernel == "debug" and guest.qemu.pid():
        start = time.monotonic()
        try:
            guest.check_leaks()
            result = Result(title, Verdict.PASS)
        except VmError as error:
            result = failure(title, error, guest.console_log)
        report.add(title, [result], time.monotonic() - start)
    guest.destroy()


def _drain(name: str, kernel: str, installed: Sequence[str],
           queue: deque[Collection], report: Report) -> None:
    """Run collections until none is left, in one guest for as long as it stays fit."""
    guest = None
    guests = (f"{name}-{kernel}-{number}" for number in itertools.count(1))
    try:
        while True:
            try:
                collection = queue.popleft()
            except IndexError:
                break
            for test in collection.tests:
                if not guest:
                    guest = Guest(next(guests), State(kernel, collections=installed),
                                  payload.build_once)
                    guest.boot(collection.settings.get("qemu", ""),
                               collection.settings.get("append", ""), cpus=2, memory=2048)
                if not kselftests.run_test(guest, collection, test, report):
                    guest.destroy()
                    guest = None
        if guest:
            _finish(guest, report)
    except VmError as error:
        log = guest.console_log if guest else None
        report.add(name, [failure(f"[{kernel}] {name}", error, log)])
        if guest:
            guest.destroy()


def _dealt(collections: Sequence[Collection], names: Sequence[str]) -> dict[str, list[Collection]]:
    """Each program goes to one kernel. The default one has had them all in the quick part."""
    hands: dict[str, list[Collection]] = {name: [] for name in names}
    for collection in collections:
        able = [name for name in names if name != kernels.DEFAULT and collection.runs_on(name)]
        if collection.needs_own_boot:
            able = able[-1:]
        for turn, name in enumerate(reversed(able)):
            hands[name].append(replace(collection, tests=collection.tests[turn::len(able)]))
    return hands


def kselftest_jobs(names: Sequence[str], part: str, selectors: Sequence[str],
                   report: Report) -> list[Job]:
    everything = kselftests.find_all(selectors or kselftests.names())
    hands = _dealt(everything, names) if part == "rest" else {
        name: [one for one in everything if one.runs_on(name)] for name in names}
    hands = {kernel: hand for kernel, hand in hands.items() if hand}
    jobs: list[Job] = []
    for kernel, hand in hands.items():
        chosen = [collection.for_system(kernels.system_of(kernel)) for collection in hand]
        installed = sorted({collection.name for collection in chosen})
        _prepare(kernel, installed)
        shared = deque(collection for collection in chosen if not collection.needs_own_boot)
        queues = {f"kselftests{number}": shared for number in range(WORKERS // len(hands) or 1)}
        queues |= {collection.name: deque([collection])
                   for collection in chosen if collection.needs_own_boot}
        jobs += [functools.partial(_drain, name, kernel, installed, queue, report)
                 for name, queue in queues.items()]
    return jobs


def collection_jobs(collections: Sequence[Collection], kernel: str, report: Report) -> list[Job]:
    """Each in a guest of its own."""
    installed = sorted(collection.name for collection in collections)
    _prepare(kernel, installed)
    return [functools.partial(_drain, collection.name, kernel, installed, deque([collection]),
                              report) for collection in collections]


def scenario_jobs(names: Sequence[str], part: str, report: Report) -> list[Job]:
    found = [scenario for name in scenarios.names() for scenario in scenarios.find(name)
             if not scenario.slow and part in ("all", "quick" if scenario.quick else "rest")]
    # The longest come first, so that no core is left idle at the end.
    found.sort(key=lambda scenario: not scenario.many_boots)
    if part == "rest":
        # The newest kernel has the first turn. Debian 12, the first name, boots in half the time.
        turns = itertools.cycle([names[-1], *names[:-1]])
        pairs = [(one, names[0] if one.many_boots else next(turns)) for one in found]
    else:
        pairs = list(itertools.product(found, names))
    return [functools.partial(scenario.run, kernel, payload.build_once, report)
            for scenario, kernel in pairs]


def _prepare(kernel: str, collections: Sequence[str]) -> None:
    chosen = kernels.get(kernel)
    rootfs.image(chosen)
    with step(f"building iotree and its tests for {kernel}"):
        payload.build_once(chosen, payload.PACKAGES, collections)


def run(jobs: Sequence[Job]) -> None:
    pool = ThreadPoolExecutor(WORKERS)
    try:
        for future in [pool.submit(job) for job in jobs]:
            future.result()
    finally:
        with suppress(KeyboardInterrupt):
            pool.shutdown(cancel_futures=True)
