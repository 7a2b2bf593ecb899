"""Homes that only minimise cost, alone and mixed with comfort homes, beside direct control."""

import sys
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks import peak_peers as peers
from benchmarks.peak_peers import for_peak, our_peaks, reached, relief
from benchmarks.suite import Case, Homes, arguments, count, each, spot_price, verdicts
from dso_agent.result import Result
from dso_agent.settings import Settings
from scenarios.operator import Operator
from stackelgrid.study.compare import markdown_table
from stackelgrid.study.optimum.peak import direct_control
from stackelgrid.study.trial import run_trial

_LEVIES = 0.15
"""Per kWh, on top of the day-ahead price. The DSO is not told."""

_DAYS = (
    "2024-01-17",
    "2024-02-27",
    "2024-04-14",
    "2024-06-05",
    "2024-08-20",
    "2024-10-27",
    "2024-11-20",
)


@dataclass(frozen=True)
class Street:
    date: str
    homes: int = 50
    cost_share: float = 1.0
    stagger: float = 0.005
    charge: float = 0.0

    def build(self, prices: Path | None) -> tuple[Operator, Homes]:
        seed = 100 + sum(map(int, self.date.split("-")[1:]))
        operator, homes = Case(self.date, self.homes, seed, capacity=False).build(None)
        market = spot_price(operator.horizon, prices)
        by_cost = np.diff(np.floor(self.cost_share * np.arange(self.homes + 1))) > 0
        homes = [
            replace(
                home, retail_price=market + _LEVIES, sensitivity=None if cost else home.sensitivity
            )
            for home, cost in zip(homes, by_cost, strict=True)
        ]
        return for_peak(
            operator, stagger=self.stagger, capacity_price=self.charge, market_price=market
        ), homes


_RULES = ("Proportional", "Two-level", "Cancel-market")
_CHARGED = [Street(day, stagger=0.0, charge=0.1) for day in _DAYS]
_MAIN = [Street(day) for day in _DAYS]
_OTHERS = [
    *(replace(one, cost_share=share) for one in _CHARGED[0:4:3] for share in (0.25, 0.5, 0.75)),
    *(replace(_CHARGED[0], homes=homes) for homes in (10, 200)),
    *(Street(day, cost_share=0.5) for day in (_DAYS[0], _DAYS[3])),
    *(Street(day, stagger=0.0) for day in (_DAYS[0], _DAYS[3])),
]
_EXTREME = [Street(day, stagger=0.0, charge=0.1) for day in ("2023-07-02", "2024-12-12")]
"""Market prices that span many times the tariff's range, so that no tariff can cancel them."""


@dataclass(frozen=True)
class Outcome:
    ours: Result
    floor_kw: float
    peers_kw: list[float]

    @property
    def relief(self) -> float:
        return relief(self.ours.flat_objective, self.ours.objective, self.floor_kw)

    @property
    def needs(self) -> float:
        return reached(our_peaks(self.ours), self.floor_kw, 0.9)

    @property
    def price_error(self) -> float:
        billed = sum(
            np.dot(home.tariff or self.ours.tariff, home.offtake_kw)
            + self.ours.capacity_price * max(home.offtake_kw)
            for home in self.ours.homes
        )
        return abs(billed / np.dot(self.ours.flat_tariff, self.ours.offtake_kw) - 1)


def measure(prices: Path | None, street: Street) -> Outcome:
    operator, homes = street.build(prices)
    tuned = (
        peers.tuned_price_feedback((0.02, 0.1))
        if street.homes <= 50
        else [peers.price_feedback(0.02, 2)]
    )
    return Outcome(
        run_trial(operator, homes, Settings()).result,
        direct_control(operator, homes),
        [
            *(peers.rule_peak(rule, operator, homes) for rule in _RULES),
            min(peers.peaks_of(peer, operator, homes, 30)[-1] for peer in tuned),
        ],
    )


def _row(street: Street, found: Outcome) -> list[str]:
    peaks_kw = [found.ours.flat_objective, *found.peers_kw, found.ours.objective, found.floor_kw]
    return [
        street.date,
        f"{street.homes:,}",
        f"{street.cost_share:.0%}",
        f"{street.charge:g}",
        f"{street.stagger:g}",
        *(f"{peak_kw:,.0f}" for peak_kw in peaks_kw),
        f"{found.relief:.0%}",
        f"{count(found.needs)} / {found.ours.interactions}",
    ]


def main() -> int:
    given = arguments(__doc__)
    streets = [*_CHARGED, *_OTHERS, *_MAIN, *_EXTREME]
    found = dict(
        zip(streets, each(partial(measure, given.prices), streets, given.jobs), strict=True)
    )
    header = ["Day", "Homes", "Cost homes", "Charge", "Stagger", "Flat", *_RULES]
    header += ["Price feedback", "Ours", "Direct control", "Relief", "To 90% / asked"]
    print(markdown_table(header, [_row(one, found[one]) for one in streets]))
    print(
        "Peaks in kW. All peers have the same charge and stagger. Feedback has 30 interactions.\n"
    )

    reliefs = [found[street].relief for street in _MAIN]
    needs = np.median([found[street].needs for street in _MAIN])
    rounds = max(found[street].ours.rounds for street in _MAIN)
    off = max(outcome.price_error for outcome in found.values())
    charged = [found[street].relief for street in _CHARGED]
    asked = max(found[street].ours.interactions for street in _CHARGED)
    return verdicts(
        [
            (
                "charge: a median relief of 90%",
                f"{np.median(charged):.1%}",
                np.median(charged) >= 0.9,
            ),
            ("charge: never less than 85%", f"{min(charged):.1%}", min(charged) >= 0.85),
            ("charge: within 30 interactions", str(asked), asked <= 30),
            ("stagger: 90% in a median of at most 10 interactions", count(needs), needs <= 10),
            (
                "stagger: a median relief of 95%",
                f"{np.median(reliefs):.1%}",
                np.median(reliefs) >= 0.95,
            ),
            ("stagger: never less than 90%", f"{min(reliefs):.1%}", min(reliefs) >= 0.9),
            ("stagger: stops within 30 rounds", str(rounds), rounds <= 30),
            ("the price paid within 0.5%", f"{off:.2%}", off <= 5e-3),
        ]
    )


if __name__ == "__main__":
    sys.exit(main())
