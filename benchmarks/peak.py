"""The peak goal on the suite: `hybrid` and `meter` beside price feedback, COBYQA and two rules."""

import sys
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks import peak_peers as peers
from benchmarks.peak_peers import for_peak, our_peaks, reached, relief
from benchmarks.suite import SUITE, Case, arguments, count, each, verdicts
from dso_agent.result import Result
from dso_agent.settings import Settings
from household.arrays import Vector
from stackelgrid.study.compare import markdown_table
from stackelgrid.study.optimum import best_known
from stackelgrid.study.trial import run_trial

_SHARES = {"hybrid": 0.99, "meter": 0.95}
_PEERS = {
    "Price feedback": (peers.tuned_price_feedback((0.5, 1, 2, 4)), 100),
    "COBYQA": ([peers.cobyqa], 200),
}
_RULES = ("Proportional", "Two-level")
_LARGE = (Case("2024-01-17", 10, 1, slot_minutes=15), Case("2024-01-17", 1000, 1))


@dataclass(frozen=True)
class Day:
    best_kw: float
    ours: dict[str, Result]
    peers: dict[str, list[Vector]]
    rules_kw: list[float]
    ipopt_kw: list[float]

    def relief(self, peak_kw: float) -> float:
        return relief(self.ours["hybrid"].flat_objective, peak_kw, self.best_kw)

    def needs(self, method: str) -> float:
        return reached(our_peaks(self.ours[method]), self.best_kw, _SHARES[method])

    def peer_needs(self, peer: str, share: float) -> float:
        """With the setting that suits this day best."""
        return min(reached(run, self.best_kw, share) for run in self.peers[peer])


def measure(prices: Path | None, case: Case) -> Day:
    operator, homes = replace(case, capacity=False).build(prices)
    operator, small = for_peak(operator), case in SUITE
    ours = {name: run_trial(operator, homes, Settings(name)).result for name in _SHARES}
    found = [result.objective for result in ours.values()]
    known = best_known(operator, homes, starts=3 if small else 1)
    best_kw = min(known.objective, *found)
    others = {
        name: [peers.peaks_of(peer, operator, homes, budget) for peer in settings]
        for name, (settings, budget) in _PEERS.items()
        if small
    }
    return Day(
        best_kw,
        ours,
        others,
        [peers.rule_peak(rule, operator, homes) for rule in _RULES],
        known.ipopt_objectives,
    )


def _row(case: Case, day: Day) -> list[str]:
    name = replace(case, capacity=False).name + ", 96 slots" * (case.slot_minutes == 15)
    cells = [name, f"{1 - day.best_kw / day.ours['hybrid'].flat_objective:.0%}"]
    for method, result in day.ours.items():
        needed, ended = count(day.needs(method)), day.relief(result.objective)
        cells.append(f"{needed} / {result.interactions} ({ended:.1%})")
    for peer in _PEERS:
        if runs := day.peers.get(peer):
            ended = day.relief(min(run[-1] for run in runs))
            cells.append(f"{count(day.peer_needs(peer, 0.95))} ({ended:.0%})")
        else:
            cells.append("")
    return (
        cells
        + [f"{day.relief(peak_kw):.0%}" for peak_kw in day.rules_kw]
        + [f"{day.relief(kw):.1%}" for kw in day.ipopt_kw]
        + [""] * (not day.ipopt_kw)
    )


def _lead(days: list[Day], method: str) -> float:
    """The median ratio at the method's own share of the relief. A peer that never gets there is
    counted at the least of the peers' budgets."""
    budget = min(budget for _, budget in _PEERS.values())
    return np.median(
        [
            min(budget, *(day.peer_needs(peer, _SHARES[method]) for peer in _PEERS))
            / day.needs(method)
            for day in days
        ]
    )


def main() -> int:
    given = arguments(__doc__)
    cases = (*_LARGE, *SUITE)
    days = each(partial(measure, given.prices), cases, given.jobs)
    header = ["Day", "Best cut", *_SHARES, *_PEERS, *_RULES, "Ipopt"]
    print(markdown_table(header, [_row(*pair) for pair in zip(cases, days, strict=True)]))
    print("Ours: interactions to 99% (hybrid) or 95% (meter) of the relief / until it stopped.")
    print("Peers: interactions to 95%. In brackets, and for the rules: the final relief.\n")

    results = [result for day in days for result in day.ours.values()]
    off = max(
        abs(np.dot(r.tariff, r.offtake_kw) / np.dot(r.flat_tariff, r.offtake_kw) - 1)
        for r in results
    )
    days = days[len(_LARGE) :]
    hybrid, meter = (np.array([day.needs(method) for day in days]) for method in _SHARES)
    longest = max(day.ours["hybrid"].interactions for day in days)
    leads = {method: _lead(days, method) for method in _SHARES}
    return verdicts(
        [
            ("hybrid, median at most 5", count(np.median(hybrid)), np.median(hybrid) <= 5),
            ("hybrid, never more than 10", count(hybrid.max()), hybrid.max() <= 10),
            ("hybrid stops within 20", count(longest), longest <= 20),
            ("meter, median at most 12", count(np.median(meter)), np.median(meter) <= 12),
            ("meter, never more than 30", count(meter.max()), meter.max() <= 30),
            ("the price paid within 0.1%", f"{off:.3%}", off <= 1e-3),
            *(
                (f"{method}, 5 times fewer than the best peer", f"{lead:.1f}", lead >= 5)
                for method, lead in leads.items()
            ),
        ]
    )


if __name__ == "__main__":
    sys.exit(main())
