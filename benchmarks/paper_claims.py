"""The paper's own results, with `--method paper` on the suite's ten-home communities."""

import sys
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.suite import SUITE, Case, arguments, count, each, verdicts
from dso_agent.community.observation import Observation
from dso_agent.design import design
from dso_agent.settings import Settings
from stackelgrid.launch.inprocess import connected
from stackelgrid.study.compare import markdown_table
from stackelgrid.study.optimum import best_known

# Name: K, whether the limits are known, the error, and the interactions that the paper needed.
_CLAIMS = {
    "K = 10, known, to 1e-4": (10, True, 1e-4, 120),
    "K = 20, known, to 1e-4": (20, True, 1e-4, 400),
    "K = 40, known, to 1e-4": (40, True, 1e-4, 400),
    "K = 10, learned, to 1e-3": (10, False, 1e-3, 1400),
}


class _Reached(Exception):
    pass


def measure(prices: Path | None, case: Case) -> list[float]:
    operator, homes = case.build(prices)
    optimum = best_known(operator, homes).objective

    def interactions(k: int, known: bool, error: float, budget: int) -> float:
        seen: list[Observation] = []

        def watch(observation: Observation) -> None:
            seen.append(observation)
            if observation.objective - optimum < error * abs(optimum):
                raise _Reached

        limits = [home.limits() for home in homes] if known else None
        try:
            with connected(operator, homes, schedules=True) as link:
                settings = Settings("paper", budget, k=k)
                design(operator, link, settings, known_limits=limits, on_interaction=watch)
        except _Reached:
            return len(seen)
        return np.inf

    return [interactions(*claim) for claim in _CLAIMS.values()]


def main() -> int:
    given = arguments(__doc__)
    cases = [case for case in SUITE if case.homes == 10]
    counts = np.array(each(partial(measure, given.prices), cases, given.jobs))
    rows = [[case.name, *map(count, row)] for case, row in zip(cases, counts, strict=True)]
    print(markdown_table(["Day", *_CLAIMS], rows))
    return verdicts(
        (
            f"{name} within {claim[-1]}",
            f"median {count(np.median(column))}, most {count(column.max())}",
            column.max() <= claim[-1],
        )
        for (name, claim), column in zip(_CLAIMS.items(), counts.T, strict=True)
    )


if __name__ == "__main__":
    sys.exit(main())
