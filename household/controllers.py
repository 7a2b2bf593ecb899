"""How a home chooses its schedule: by comfort and cost together (1a), or by cost alone."""

from typing import Protocol

from household.arrays import Vector, weigh
from household.home import Home
from household.projection import Projector


class Controller(Protocol):
    def schedule(self, tariff: Vector, congestion_signal: Vector) -> Vector:
        """The home's action. It does not depend on what was asked before."""


def controller_of(home: Home) -> Controller:
    return _Cost(home) if home.minimises_cost else _Comfort(home)


class _Comfort:
    def __init__(self, home: Home) -> None:
        self._sensitivity = home.comfort_sensitivity
        self._offtake = home.layout.offtake
        self._target = home.target()
        self._projector = Projector(home.limits())

    def schedule(self, tariff: Vector, congestion_signal: Vector) -> Vector:
        pressure = weigh(self._sensitivity, tariff) + congestion_signal
        return self._projector.project(self._target - pressure @ self._offtake / 2)


class _Cost:
    def __init__(self, home: Home) -> None:
        # Imported here, so that comfort homes never load HiGHS.
        from household.least_cost import LeastCost

        self._retail_price = home.retail_price
        self._offtake = home.layout.offtake
        self._earnings = home.feed_in_price @ home.layout.injection
        self._program = LeastCost(home.limits())

    def schedule(self, tariff: Vector, congestion_signal: Vector) -> Vector:
        price = self._retail_price + tariff + congestion_signal
        return self._program.solve(price @ self._offtake - self._earnings)
