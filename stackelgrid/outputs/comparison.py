"""The flat, today's and the designed tariff side by side: bills, offtake and loadings."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from statistics import fmean

import numpy as np

from dso_agent.result import FeederResult, HomeResult, Result
from household.arrays import Mask, Vector
from household.tariff import Tariff
from stackelgrid.outputs.publication import horizon_of

_SIGNAL_KW = 1e-6
"""A smaller congestion signal moves no home by more than a milliwatt."""
_OVERLOAD_SHARE = 1e-5
"""More than the solvers leave. The result's warnings draw the line at the same place."""
_SOME_KW = 1e-6
"""A floor for divisors: a community may live on its own sun, and a capacity may be zero."""


@dataclass(frozen=True)
class Charge:
    """A day's energy, and what is billed for it. The congestion signal is not billed."""

    kwh: float
    amount: float
    for_capacity: float
    """The part of the amount that is the capacity charge."""


@dataclass(frozen=True)
class Bill:
    """One home's day under each tariff."""

    home: HomeResult
    flat: Charge
    designed: Charge
    current: Charge | None
    from_stagger: float
    """The part of the designed bill that the home's own offsets make."""
    unmoved: Charge
    """The designed tariff on the offtake that the flat one caused."""

    @property
    def change(self) -> float:
        return self.designed.amount - self.flat.amount


def bills_of(result: Result) -> list[Bill]:
    hours = horizon_of(result.horizon).slot_hours

    def charge(price: list[float], offtake_kw: list[float], per_kw: float = 0.0) -> Charge:
        tariff, kw = Tariff(np.array(price), capacity_price=per_kw), np.array(offtake_kw)
        return Charge(
            hours * sum(offtake_kw), tariff.revenue(kw, hours), float(tariff.capacity_charges(kw))
        )

    def bill(home: HomeResult) -> Bill:
        per_kw = result.capacity_price
        designed = charge(home.tariff or result.tariff, home.offtake_kw, per_kw)
        today, today_kw = result.current_tariff, home.current_offtake_kw
        return Bill(
            home,
            flat=charge(result.flat_tariff, home.flat_offtake_kw),
            designed=designed,
            current=charge(today, today_kw) if today and today_kw else None,
            unmoved=charge(home.tariff or result.tariff, home.flat_offtake_kw, per_kw),
            from_stagger=designed.amount - charge(result.tariff, home.offtake_kw, per_kw).amount,
        )

    return [bill(home) for home in result.homes]


_MOVABLE = {"battery", "ev"}
_KINDS: dict[str, Callable[[set[str]], bool]] = {
    "Battery and vehicle": lambda devices: devices >= _MOVABLE,
    "Battery, no vehicle": lambda devices: devices & _MOVABLE == {"battery"},
    "Vehicle, no battery": lambda devices: devices & _MOVABLE == {"ev"},
    "No battery or vehicle": lambda devices: bool(devices) and not devices & _MOVABLE,
    "Devices not registered": lambda devices: not devices,
}


@dataclass(frozen=True)
class Group:
    """Some homes' bills under an earlier tariff and under the designed one."""

    label: str
    before: list[float]
    after: list[float]

    @property
    def changes(self) -> list[float]:
        return [after - before for before, after in zip(self.before, self.after, strict=True)]

    @property
    def rises(self) -> int:
        """Bills are paid in hundredths, so less than that is no change."""
        return sum(round(change, 2) > 0 for change in self.changes)

    @property
    def falls(self) -> int:
        return sum(round(change, 2) < 0 for change in self.changes)

    @property
    def unchanged(self) -> int:
        return len(self.before) - self.rises - self.falls

    def quantile(self, share: float) -> float:
        return float(np.quantile(self.changes, share))


def groups_of(bills: list[Bill], against: str) -> list[Group]:
    """All homes first, then each kind that the register tells apart."""

    def group(label: str, members: list[Bill]) -> Group:
        before = (bill.current if against == "current" else bill.flat for bill in members)
        after = [bill.designed.amount for bill in members]
        return Group(label, [charge.amount for charge in before if charge], after)

    kinds = [
        group(label, members)
        for label, fits in _KINDS.items()
        if (members := [bill for bill in bills if fits(set(bill.home.devices))])
    ]
    return [group("All homes", bills), *(kinds if len(kinds) > 1 else [])]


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
class Bottleneck:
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
    def total(self) -> Bottleneck | None:
        capacity_kw = self.result.capacity_kw
        alone_kw = {case.name: case.alone_kw for case in self.cases if case.alone_kw}
        return Bottleneck(None, capacity_kw, alone_kw) if capacity_kw else None

    @cached_property
    def feeders(self) -> list[Bottleneck]:
        return [_limit_of(feeder) for feeder in self.result.feeders]

    @property
    def limits(self) -> list[Bottleneck]:
        return [limit for limit in (self.total, *self.feeders) if limit]

    @property
    def export_peaks_kw(self) -> list[float | None]:
        """The street's highest net export in each case. Empty where it never exports."""
        r = self.result
        fed = {"flat": r.flat_injection_kw, "designed": r.injection_kw}
        peaks = [
            max(0.0, *np.subtract(kw, case.offtake_kw)) if (kw := fed.get(case.name)) else None
            for case in self.cases
        ]
        return peaks if any(kw and kw > _SOME_KW for kw in peaks) else []

    @property
    def export_overloads(self) -> bool:
        return any(
            (
                np.subtract(part.injection_kw, part.offtake_kw)
                > (1 + _OVERLOAD_SHARE) * np.array(kw)
            ).any()
            for part in list[Result | FeederResult]([self.result, *self.result.feeders])
            if part.injection_kw and (kw := part.export_capacity_kw or part.capacity_kw)
        )

    def broken(self, case: str = "designed") -> list[Bottleneck]:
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


def _limit_of(feeder: FeederResult) -> Bottleneck:
    offtakes = {
        "flat": feeder.flat_offtake_kw,
        "current": feeder.current_offtake_kw,
        "designed": feeder.offtake_kw,
    }
    return Bottleneck(feeder.name, feeder.capacity_kw, {k: kw for k, kw in offtakes.items() if kw})
