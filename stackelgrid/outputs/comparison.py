"""The flat, today's and the designed tariff side by side, for the summary and the report."""

from dataclasses import dataclass
from functools import cached_property
from statistics import fmean

import numpy as np

from dso_agent.result import FeederResult, Result
from household.arrays import Mask, Vector
from stackelgrid.outputs.publication import horizon_of

_SIGNAL_KW = 1e-6
"""A smaller congestion signal moves no home by more than a milliwatt."""
_OVERLOAD_SHARE = 1e-5
"""More than the solvers leave. The result's warnings draw the line at the same place."""
_SOME_KW = 1e-6
"""A floor for divisors: a community may live on its own sun, and a capacity may be zero."""


@dataclass(frozen=True)
class Case:
    """A tariff, and what the homes did under it."""

    name: str
    """`flat`, `current` or `designed`."""
    tariff: list[float]
    revenue: float
    offtake_kw: list[float]
    alone_kw: list[float] | None
    """With no congestion signal. None where one was sent and the homes were not asked again."""
    slot_hours: float

    @property
    def peak_kw(self) -> float:
        return max(self.offtake_kw)

    @property
    def alone_peak_kw(self) -> float | None:
        return max(self.alone_kw) if self.alone_kw else None

    @property
    def mean_tariff(self) -> float:
        return fmean(self.tariff)

    @property
    def energy_kwh(self) -> float:
        return self.slot_hours * sum(self.offtake_kw)

    @property
    def paid_per_kwh(self) -> float:
        return self.revenue / max(self.energy_kwh, _SOME_KW)


@dataclass(frozen=True)
class Limit:
    """The capacity of the community or of a feeder, and what passes it under each tariff alone."""

    feeder: str | None
    capacity_kw: list[float]
    offtake_kw: dict[str, list[float]]
    """By the name of the case."""

    def loading(self, case: str = "designed") -> float:
        return float((self.offtake_kw[case] / np.maximum(self.capacity_kw, _SOME_KW)).max())

    def excess_kw(self, case: str = "designed") -> Vector:
        offtake_kw = np.array(self.offtake_kw[case])
        allowed_kw = (1 + _OVERLOAD_SHARE) * np.array(self.capacity_kw) + _SOME_KW
        return np.where(offtake_kw > allowed_kw, offtake_kw - self.capacity_kw, 0.0)

    def over(self, case: str = "designed") -> Mask:
        return self.excess_kw(case) > 0


class Comparison:
    def __init__(self, result: Result) -> None:
        self.result = result
        self.congested: Mask = np.array(result.congestion_signal) > _SIGNAL_KW
        self.flat_congested: Mask = np.array(result.flat_congestion_signal) > _SIGNAL_KW
        self._hours = horizon_of(result.horizon).slot_hours

    @cached_property
    def flat(self) -> Case:
        r = self.result
        alone_kw = r.flat_alone_offtake_kw if self.flat_congested.any() else r.flat_offtake_kw
        return Case("flat", r.flat_tariff, r.flat_revenue, r.flat_offtake_kw, alone_kw, self._hours)

    @cached_property
    def designed(self) -> Case:
        r = self.result
        alone_kw = r.alone_offtake_kw if self.congested.any() else r.offtake_kw
        return Case("designed", r.tariff, r.revenue, r.offtake_kw, alone_kw, self._hours)

    @cached_property
    def current(self) -> Case | None:
        r = self.result
        if r.current_tariff is None or r.current_revenue is None or r.current_offtake_kw is None:
            return None
        may_be_held = r.goal == "revenue" and r.capacity_kw
        alone_kw = r.current_alone_offtake_kw if may_be_held else r.current_offtake_kw
        offtakes = r.current_offtake_kw, alone_kw
        return Case("current", r.current_tariff, r.current_revenue, *offtakes, self._hours)

    @property
    def cases(self) -> list[Case]:
        return [case for case in (self.flat, self.current, self.designed) if case]

    @property
    def has_signal(self) -> bool:
        """Whether a congestion signal shaped any of the offtakes."""
        return any(case.alone_kw != case.offtake_kw for case in self.cases)

    @cached_property
    def total(self) -> Limit | None:
        capacity_kw = self.result.capacity_kw
        alone_kw = {case.name: case.alone_kw for case in self.cases if case.alone_kw}
        return Limit(None, capacity_kw, alone_kw) if capacity_kw else None

    @cached_property
    def feeders(self) -> list[Limit]:
        return [_limit_of(feeder) for feeder in self.result.feeders]

    @property
    def limits(self) -> list[Limit]:
        return [limit for limit in (self.total, *self.feeders) if limit]

    def broken(self, case: str = "designed") -> list[Limit]:
        """The limits that this tariff alone was seen to break, the worst first."""
        over = (one for one in self.limits if case in one.offtake_kw and one.over(case).any())
        return sorted(over, key=lambda limit: -limit.loading(case))

    @property
    def highest_loadings(self) -> list[float]:
        """In percent, for each case."""
        return [100 * max(one.loading(case.name) for one in self.limits) for case in self.cases]

    @property
    def objectives(self) -> list[float | None]:
        result = self.result
        known = {step.phase: step.objective for step in result.history}
        known |= {"flat": result.flat_objective, "designed": result.objective}
        return [known.get(case.name) for case in self.cases]


def _limit_of(feeder: FeederResult) -> Limit:
    offtakes = {
        "flat": feeder.flat_offtake_kw,
        "current": feeder.current_offtake_kw,
        "designed": feeder.offtake_kw,
    }
    return Limit(feeder.name, feeder.capacity_kw, {k: kw for k, kw in offtakes.items() if kw})
