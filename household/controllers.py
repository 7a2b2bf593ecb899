"""How a home chooses its schedule: by comfort and cost together (1a), or by cost alone."""

from collections.abc import Callable
from typing import Generic, Protocol, TypeVar

import numpy as np

from household.arrays import Vector, weigh
from household.home import Home
from household.limits import Limits
from household.projection import Projector
from household.tariff import Tariff

_PEAK_UNIT_KW = 10.0
"""In so large a unit, the peak hardly weighs in a projection, which makes few of them enough."""


class Controller(Protocol):
    def turn_to(self, home: Home) -> None:
        """Plan for the same home on another day. The solver is kept, with new bounds."""

    def schedule(self, tariff: Tariff, congestion_signal: Vector) -> Vector:
        """The home's action. It does not depend on what was asked before."""


def controller_of(home: Home) -> Controller:
    if not home.minimises_cost:
        return _Comfort(home, Projector)
    from household.least_cost import LeastCost  # Only now, so that comfort homes never load HiGHS.

    return _Cost(home, LeastCost)


class _Solver(Protocol):
    def set_limits(self, limits: Limits) -> None: ...


class _Program(_Solver, Protocol):
    def solve(self, cost: Vector) -> Vector: ...


_Kept = TypeVar("_Kept", bound=_Solver)


class _Planning(Generic[_Kept]):
    """Keeps one solver for tariffs without a capacity charge, and one for those with it."""

    def __init__(self, home: Home, solver: Callable[[Limits], _Kept]) -> None:
        self._home, self._limits, self._new = home, home.limits(), solver
        self._plain = solver(self._limits)
        self._charged: _Kept | None = None

    def turn_to(self, home: Home) -> None:
        if home is not self._home:
            self._home, self._limits = home, home.limits()
            self._plain.set_limits(self._limits)

    def _with_peak(self, paid_kw: float, unit_kw: float) -> _Kept:
        limits = self._limits.with_peak(paid_kw, unit_kw)
        self._charged = self._charged or self._new(limits)
        self._charged.set_limits(limits)
        return self._charged


class _Comfort(_Planning[Projector]):
    def schedule(self, tariff: Tariff, congestion_signal: Vector) -> Vector:
        home, weight = self._home, self._home.comfort_sensitivity
        pressure = weigh(weight, tariff.price) + congestion_signal
        target = home.target - pressure @ home.layout.offtake / 2
        if tariff.injection_price is not None:
            target -= weigh(weight, tariff.injection_price) @ home.layout.injection / 2
        if not tariff.capacity_price:
            return self._plain.project(target)
        mean_weight = float(np.mean(weight.diagonal() if weight.ndim == 2 else weight))
        price = mean_weight * tariff.capacity_price / home.slot_hours * _PEAK_UNIT_KW
        return self._with_peak(tariff.paid_kw, _PEAK_UNIT_KW).project_priced(target, price)


class _Cost(_Planning[_Program]):
    def schedule(self, tariff: Tariff, congestion_signal: Vector) -> Vector:
        home, layout = self._home, self._home.layout
        price, reward = home.retail_price + tariff.price + congestion_signal, home.feed_in_price
        if tariff.injection_price is not None:
            reward = reward - tariff.injection_price
        cost = price @ layout.offtake - reward @ layout.injection
        if not tariff.capacity_price:
            return self._plain.solve(cost)
        cost = np.append(cost, tariff.capacity_price / home.slot_hours)
        return self._with_peak(tariff.paid_kw, 1.0).solve(cost)[:-1]
