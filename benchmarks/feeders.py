"""Fifty homes on two feeders, each with a capacity 10% below its peak under the flat tariff."""

import sys
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.cost_homes import Street
from benchmarks.peak_peers import our_peaks
from benchmarks.suite import arguments, count, each, verdicts
from dso_agent.result import Result
from dso_agent.settings import Settings
from scenarios.operator import Feeder
from stackelgrid.study.compare import markdown_table
from stackelgrid.study.trial import run_trial

_DAYS = ("2024-01-17", "2024-04-14", "2024-06-05", "2024-08-20", "2024-11-20")
_FEEDERS = {"north": range(20), "south": range(20, 50)}
_HELD = 1.001


def measure(prices: Path | None, day: str) -> list[Result]:
    results = []
    for method, cost_share in (("hybrid", 0.0), ("meter", 0.0), ("hybrid", 1.0)):
        operator, homes = Street(day, 50, cost_share, 0.005 * cost_share).build(prices)
        flat = run_trial(operator, homes, Settings(max_interactions=1)).result
        offtake_kw = np.array([home.flat_offtake_kw for home in flat.homes])
        feeders = tuple(
            Feeder(name, np.full(len(flat.tariff), 0.9 * offtake_kw[on].sum(0).max()), tuple(on))
            for name, on in _FEEDERS.items()
        )
        results.append(
            run_trial(replace(operator, feeders=feeders), homes, Settings(method)).result
        )
    return results


def _cell(result: Result) -> str:
    held = (our_peaks(result) <= _HELD).nonzero()[0]
    first = count(held[0] + 1 if len(held) else np.inf)
    return f"{first} / {result.interactions} ({result.objective:.4f})"


def main() -> int:
    given = arguments(__doc__)
    days = each(partial(measure, given.prices), _DAYS, given.jobs)
    rows = [[day, *map(_cell, results)] for day, results in zip(_DAYS, days, strict=True)]
    print(markdown_table(["Day", "hybrid", "meter", "Cost homes, staggered"], rows))
    print("Interactions until both capacities held / until it stopped (highest loading).\n")

    loadings = [results[0].objective for results in days]
    asked = np.median([results[0].interactions for results in days])
    return verdicts(
        [
            (
                "hybrid ends between 0.98 and 1.001",
                f"{min(loadings):.4f} to {max(loadings):.4f}",
                min(loadings) >= 0.98 and max(loadings) <= _HELD,
            ),
            ("hybrid stops in a median of at most 8", count(asked), asked <= 8),
        ]
    )


if __name__ == "__main__":
    sys.exit(main())
