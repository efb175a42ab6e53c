# SPDX-License-Identifier: GPL-2.0
"""The long runs: everything racing on the debug kernel, and beside it rewirings and kills."""

import functools
import os
from dataclasses import replace

from . import kselftests, scenarios, suite
from .host import say
from .payload import build_once
from .report import Report


def jobs(seed: int, seconds: int, rounds: int, kernel: str, report: Report) -> list[suite.Job]:
    say(f"==> STRESS_SEED={seed} STRESS_SECONDS={seconds} STRESS_ROUNDS={rounds}")
    os.environ |= {"STRESS_SEED": str(seed), "STRESS_ROUNDS": str(rounds)}
    found: list[suite.Job] = []
    if seconds:
        race = kselftests.find("stress:races")
        timeout = seconds + int(race.settings["timeout"])
        race = replace(race, settings=race.settings | {"timeout": str(timeout)},
                       environment=(f"STRESS_SEED={seed}", f"STRESS_SECONDS={seconds}"))
        found.append(suite.collection_job(race, kernel, report))
    if rounds:
        found += [functools.partial(scenario.run, "6.1", build_once, report)
                  for scenario in scenarios.find("kills")]
    return found
