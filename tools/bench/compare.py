# SPDX-License-Identifier: GPL-2.0
"""Runs contenders by turns and prints how the first compares with the others. For the guest."""

import statistics
from collections.abc import Callable, Iterable, Mapping

from .profile import profile

Measure = Callable[[], float]
Results = Mapping[str, list[float]]

# A shared host's speed changes by tens of percent within a second, so work that can be cut into
# short turns has this many of them in a round.
SHORT_TURNS = 12


def by_turns(names: Iterable[str], count: int) -> list[str]:
    """Back and forth, so that a drift in the host's speed favours nobody."""
    order = list(names)
    return [name for number in range(count) for name in order[::-1 if number % 2 else 1]]


def spread(values: list[float]) -> str:
    """Half the interquartile range, as a share of the median."""
    if len(values) < 2:
        return ""
    low, median, high = statistics.quantiles(values, method="inclusive")
    return f" ±{(high - low) / 2 / median:.0%}"


def report(work: str, unit: str, results: Results) -> None:
    """A row of a Markdown table. A ratio is the median of the rounds' own ratios."""
    cells = [f"{name} {statistics.median(values):.4g}{spread(values)}"
             for name, values in results.items()]
    ours, *peers = results.values()
    by_round = [[mine / theirs for mine, theirs in zip(ours, peer)] for peer in peers]
    ratios = ", ".join(f"{statistics.median(each):.2f}{spread(each)}" for each in by_round)
    print(f"| {work}, {unit} | {cells[0]} | {', '.join(cells[1:])} | {ratios} |", flush=True)


def report_each(work: str, unit: str, results: Results) -> None:
    """A row for each contender but the last, which is their peer."""
    *ours, peer = results
    for name in ours:
        report(work, unit, {key: results[key] for key in (name, peer)})


def take_rounds(rounds: int, contenders: Mapping[str, Measure], turns: int) -> Results:
    """A round's figure is the mean of its turns."""
    taken: dict[str, list[float]] = {name: [] for name in contenders}
    for name in by_turns(contenders, rounds * turns):
        taken[name].append(contenders[name]())
    return {name: [statistics.fmean(values[start:start + turns])
                   for start in range(0, len(values), turns)] for name, values in taken.items()}


def compare(work: str, unit: str, rounds: int, contenders: Mapping[str, Measure],
            turns: int = 1) -> None:
    report(work, unit, take_rounds(rounds, contenders, turns))
    profile(contenders)
