# SPDX-License-Identifier: GPL-2.0
"""The long runs: a race and bad calls on the debug kernel, and beside them rewirings and kills."""

import functools
import os
from dataclasses import asdict, dataclass, replace

from . import kernels, kselftests, scenarios, suite
from .guest import TIMEOUT
from .host import say
from .payload import build_once
from .report import Report


@dataclass(frozen=True)
class Plan:
    """The tests get each field as STRESS_FIELD. A length of 0 leaves its part out."""
    seed: int
    seconds: int
    calls: int
    rounds: int


def jobs(plan: Plan, kernel: str, report: Report) -> list[suite.Job]:
    settings = {f"STRESS_{name.upper()}": str(value) for name, value in asdict(plan).items()}
    words = [f"{name}={value}" for name, value in settings.items()]
    say(f"==> {' '.join(words)}")
    os.environ |= settings

    def lengthened(collection: kselftests.Collection) -> kselftests.Collection:
        timeout = int(collection.settings.get("timeout", TIMEOUT))
        timeout += plan.seconds + plan.calls // 10
        return replace(collection, settings=collection.settings | {"timeout": str(timeout)},
                       environment=(*words, "STRESS_STRIDE=1"))

    chosen = ["stress"] if plan.seconds else []
    if plan.calls:
        chosen += ["framework_debug", "malformed", "guards"]
    collections = [lengthened(collection) for collection in kselftests.find_all(chosen)
                   if collection.runs_on(kernel)]
    found = suite.collection_jobs(collections, kernel, report) if collections else []
    if plan.rounds:
        # The two longest go first, side by side.
        found[1:1] = [functools.partial(scenario.run, kernels.DEFAULT, build_once, report)
                      for scenario in scenarios.find("kills")]
    return found
