"""How a home chooses its schedule: by comfort and cost together (1a), or by cost alone."""

from typing import Protocol

from household.arrays import Vector, weigh
from household.home import Home
from household.projection import Projector
from household.tariff import Tariff


class Controller(Protocol):
    def turn_to(self, home: Home) -> None:
        """Plan for the same home on another day. The solver is kept, with new bounds."""

    def schedule(self, tariff: Tariff, congestion_signal: Vector) -> Vector:
        """The home's action. It does not depend on what was asked before."""


def controller_of(home: Home) -> Controller:
    return _Cost(home) if home.minimises_cost else _Comfort(home)


class _Comfort:
    def __init__(self, home: Home) -> None:
        self._home, self._target = home, home.target()
        self._projector = Projector(home.limits())

    def turn_to(self, home: Home) -> None:
        self._home, self._target = home, home.target()
        self._projector.set_limits(home.limits())

    def schedule(self, tariff: Tariff, congestion_signal: Vector) -> Vector:
        pressure = weigh(self._home.comfort_sensitivity, tariff.price) + congestion_signal
        return self._projector.project(self._target - pressure @ self._home.layout.offtake / 2)


class _Cost:
    def __init__(self, home: Home) -> None:
        # Imported here, so that comfort homes never load HiGHS.
        from household.least_cost import LeastCost

        self._home, self._program = home, LeastCost(home.limits())

    def turn_to(self, home: Home) -> None:
        self._home = home
        self._program.set_limits(home.limits())

    def schedule(self, tariff: Tariff, congestion_signal: Vector) -> Vector:
        home, layout = self._home, self._home.layout
        price = home.retail_price + tariff.price + congestion_signal
        return self._program.solve(price @ layout.offtake - home.feed_in_price @ layout.injection)
