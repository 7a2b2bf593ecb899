"""`hybrid` and `meter` on the suite, beside the best black-box optimisers and two rules."""

import sys
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks import peers
from benchmarks.suite import SUITE, TARGET, Case, arguments, count, each, verdicts
from dso_agent.settings import Settings
from stackelgrid.study.compare import markdown_table
from stackelgrid.study.optimum import best_known
from stackelgrid.study.trial import Trial, run_trial

# Each peer is run with every setting, and credited with its best on each day.
_PEERS = {
    "COBYQA": ([peers.cobyqa(radius) for radius in (0.5, 2.0)], 600),
    "CMA-ES": ([peers.cma_es(0.3)], 3000),
    "Algorithm 1": ([peers.algorithm_1(size) for size in (1, 4, 6, 8, 11)], 1000),
}


@dataclass(frozen=True)
class Day:
    optimum: float
    ours: dict[str, Trial]
    peers: dict[str, tuple[float, float]]
    """Interactions to the target, and the least error."""
    rules: list[float]

    def reached(self, method: str) -> float:
        return self.ours[method].cost_of(TARGET, self.optimum)[0]


def measure(prices: Path | None, case: Case) -> Day:
    operator, homes = case.build(prices)
    ours = {name: run_trial(operator, homes, Settings(name)) for name in ("hybrid", "meter")}
    found = [trial.result.objective for trial in ours.values()]
    optimum = min(best_known(operator, homes).objective, *found)
    others = {}
    for name, (settings, budget) in _PEERS.items():
        runs = [peers.errors_of(peer, operator, homes, optimum, budget) for peer in settings]
        others[name] = min((len(e) if e[-1] < TARGET else np.inf, e.min()) for e in runs)
    rules = [
        peers.errors_of(r, operator, homes, optimum, 2)[-1]
        for r in (peers.flat, peers.proportional)
    ]
    return Day(optimum, ours, others, rules)


def _row(case: Case, day: Day) -> list[str]:
    cells = [case.name]
    for name, trial in day.ours.items():
        error = trial.errors(day.optimum)[-1]
        cells.append(f"{count(day.reached(name))} / {trial.result.interactions} ({error:.0e})")
    cells += [count(n) if np.isfinite(n) else f"– ({error:.0e})" for n, error in day.peers.values()]
    return cells + [f"{error:.2f}" for error in day.rules]


def main() -> int:
    given = arguments(__doc__)
    days = each(partial(measure, given.prices), SUITE, given.jobs)
    header = ["Day", "hybrid", "meter", *_PEERS, "Flat", "Proportional"]
    print(markdown_table(header, [_row(*pair) for pair in zip(SUITE, days, strict=True)]))
    print("Ours: interactions to an error of 1e-4 / until it stopped (final error).")
    print("Peers: interactions to 1e-4, or a dash and the least error. Rules: their error.\n")

    hybrid, meter = (np.array([day.reached(name) for day in days]) for name in ("hybrid", "meter"))
    best_peer = np.array([min(n for n, _ in day.peers.values()) for day in days])
    results = {name: [day.ours[name].result for day in days] for name in ("hybrid", "meter")}
    longest = max(result.interactions for result in results["hybrid"])
    bound = [r for r in results["hybrid"] if max(r.flat_congestion_signal) > 0]
    rounds = sum(r.rounds for r in bound) / sum(r.interactions for r in bound)
    most = max(r.rounds / r.interactions for r in bound)
    stopped = [r.stop_reason == "converged" for runs in results.values() for r in runs]
    ratios = best_peer / hybrid
    return verdicts(
        [
            ("hybrid, median at most 8", count(np.median(hybrid)), np.median(hybrid) <= 8),
            ("hybrid, never more than 15", count(hybrid.max()), hybrid.max() <= 15),
            ("hybrid stops within 30", count(longest), longest <= 30),
            (
                "hybrid, at most 3 rounds an interaction",
                f"{rounds:.2f}, worst day {most:.2f}",
                rounds <= 3,
            ),
            (
                "hybrid, 10 times fewer than the best peer",
                f"median {np.median(ratios):.1f}, least {ratios.min():.1f}",
                np.median(ratios) >= 10,
            ),
            ("meter, median at most 15", count(np.median(meter)), np.median(meter) <= 15),
            ("meter, never more than 40", count(meter.max()), meter.max() <= 40),
            ("both stop by themselves", f"{sum(stopped)} of {len(stopped)}", all(stopped)),
        ]
    )


if __name__ == "__main__":
    sys.exit(main())
