"""The best three-level sheet by trial and error. It shares no code with the designer."""

import math
from typing import NamedTuple

import numpy as np

from scenarios.sheets.sheet import Capacity, Period, Sheet
from stackelgrid.simulation.campaign import Runner, Simulated

_AT_RANDOM = 0.2
"""The share of the trials that are drawn anew. The others vary the best sheet so far."""


class Trial(NamedTuple):
    high_start: int
    high_hours: int
    low_start: int
    low_hours: int
    high: float
    low: float

    @property
    def is_allowed(self) -> bool:
        apart = (self.low_start - self.high_start) % 24
        fits = self.high_hours <= apart <= 24 - self.low_hours
        return fits and self.high_hours >= 2 and self.low_hours >= 1

    def sheet(self, price: float, charge: float) -> Sheet:
        periods = [
            Period(price=price * ratio, hours=(f"{start % 24}:00-{(start + hours) % 24}:00",))
            for start, hours, ratio in ((*self[:2], self.high), (*self[2:4], self.low))
        ]
        return Sheet(
            price=price, period=periods, capacity=Capacity(price=charge) if charge else None
        )


USUAL = Trial(17, 4, 0, 6, 1.8, 0.3)


class Judge:
    """Trials that could be the best are corrected to the price paid, and that is not counted."""

    def __init__(self, runner: Runner, capacity_share: float) -> None:
        self._runner, self._share = runner, capacity_share
        self._mean = runner.campaign.operators[0].mean_tariff
        self._like = runner.under_rule("flat")
        self._count = math.ceil(len(self._like) / 10)
        self.flat_kw, self.best_kw, self.best = self._peak_kw(self._like), math.inf, USUAL

    def try_out(self, trial: Trial) -> float:
        like, peak_kw = self._like, math.inf
        if not self._share and self.best_kw < math.inf:
            # Without a monthly charge, the highest days alone can show that a sheet is worse.
            days = np.argsort([-max(day.offtake_kw) for day in like])[: self._count + 1]
            some = self._runner.under_sheet("", self._priced(trial, like), sorted(days.tolist()))
            if self._peak_kw(some) > 1.01 * self.best_kw:
                return peak_kw
        for _ in range(6):
            sheet = self._priced(trial, like)
            like = self._runner.under_sheet("", sheet)
            bills, charges = self._runner.campaign.bills(Simulated(like, sheet))
            peak_kw, due = self._peak_kw(like), self._mean * sum(sum(day.home_kwh) for day in like)
            if (
                abs(bills.sum() / due - 1) <= 5e-3
                and abs(charges.sum() / due - self._share) <= 0.01
            ):
                if peak_kw < self.best_kw:
                    self.best_kw, self.best, self._like = peak_kw, trial, like
                break
            if peak_kw > 1.01 * self.best_kw:
                break
        return peak_kw

    def _priced(self, trial: Trial, like: list) -> Sheet:
        campaign, due = self._runner.campaign, self._mean * sum(sum(day.home_kwh) for day in like)
        per_price = campaign.unmoved_revenue(trial.sheet(1.0, 0.0), like).sum()
        per_kw = campaign.unmoved_revenue(trial.sheet(0.0, 1.0), like).sum() if self._share else 1.0
        return trial.sheet((1 - self._share) * due / per_price, self._share * due / per_kw)

    def _peak_kw(self, days: list) -> float:
        return float(np.mean(sorted(max(day.offtake_kw) for day in days)[-self._count :]))


def search(judge: Judge, trials: int, seed: int = 0) -> None:
    rng, tried = np.random.default_rng(seed), {USUAL}
    while len(tried) < trials:
        drawn = [
            *rng.integers(24, size=4),
            rng.choice([2, 2, 1.5, 1.2]),
            rng.choice([0.1, 0.1, 0.4]),
        ]
        if len(tried) > _AT_RANDOM * trials and rng.random() < 0.9:
            best = judge.best
            edges = np.array([best[0], sum(best[:2]), best[2], sum(best[2:4])])
            edges += (rng.normal(0, 2, 4) * (rng.random(4) < 0.4)).round().astype(int)
            ratios = best[4:] + rng.normal(size=2) * (0.3, 0.1) * (rng.random(2) < 0.3)
            drawn = [edges[0] % 24, edges[1] - edges[0], edges[2] % 24, edges[3] - edges[2]]
            drawn += [*ratios.clip((1, 0.1), (2, 0.4)).round(2)]
        trial = Trial(*map(int, drawn[:4]), *map(float, drawn[4:]))
        if trial.is_allowed and trial not in tried:
            tried.add(trial)
            judge.try_out(trial)
