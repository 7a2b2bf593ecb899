"""The peak goal in numbers: loadings, the price paid, and the distance from the flat tariff."""

import numpy as np

from household.arrays import Indices, Matrix, Vector
from household.tariff import NOTHING_KW, Tariff
from scenarios.operator import Operator

AIM = 0.9997
"""The loading that a model aims at, so that the homes' answer lies just under the capacity."""

_FLATNESS, _LEAST_RELIEF = 4e-3, 0.01
"""The share of the relief that a unit of distance from flat is worth: enough to choose among
tariffs with the same peak, and too little to give up much. A smaller relief than the second counts
as that."""
_SMOOTHNESS = 3.0
"""How much the steps from hour to hour count in that distance, beside the deviations themselves."""
_PRICE_PENALTY = 0.5
"""Mild, since adding a constant to the tariff restores the price and hardly moves the peak."""


class PeakObjective:
    """Without a capacity, a loading is simply the community's offtake in kW."""

    def __init__(self, operator: Operator) -> None:
        self.mean_tariff = operator.mean_tariff
        homes, feeders = np.arange(len(operator.register)), operator.feeders
        rest = np.setdiff1d(homes, [home for feeder in feeders for home in feeder.homes])
        self.groups: list[Indices] = [np.array(feeder.homes, dtype=np.intp) for feeder in feeders]
        self.groups += [rest] if len(rest) else []
        """The homes of each feeder, and those on none."""

        members = list(np.eye(len(feeders), len(self.groups)))
        capacities = [feeder.capacity_kw for feeder in feeders]
        self.limited = operator.capacity_kw is not None or bool(feeders)
        if operator.capacity_kw is not None or not feeders:
            members.append(np.ones(len(self.groups)))
            total_kw = operator.capacity_kw
            capacities.append(np.ones(operator.horizon.slots) if total_kw is None else total_kw)
        self.capacity_kw: Matrix = np.array(capacities)
        self.members: Matrix = np.array(members)
        """By capacity and group: 1 where the group's offtake counts against the capacity."""
        self.enough = 1.0 if self.limited else NOTHING_KW
        """A lower loading than this serves nobody."""
        self.flat_loading = np.inf
        """Set once the flat tariff has been answered."""
        slots = operator.horizon.slots
        steps = np.diff(np.eye(slots), axis=0)
        roughness = _SMOOTHNESS / operator.horizon.slot_hours * steps.T @ steps
        self.metric: Matrix = (np.eye(slots) + roughness) / slots

    def by_group(self, home_offtake_kw: Matrix) -> Matrix:
        return np.array([home_offtake_kw[group].sum(axis=0) for group in self.groups])

    def loadings(self, group_offtake_kw: Matrix) -> Matrix:
        """By capacity and slot."""
        return self.members @ group_offtake_kw / self.capacity_kw

    def price_error(self, tariff: Vector, offtake_kw: Vector, premium: float) -> float:
        """The price paid over the mean tariff, less one. `premium` is from offsets and charges."""
        return (Tariff(tariff).price_paid(offtake_kw) + premium) / self.mean_tariff - 1

    def distance(self, tariff: Vector) -> float:
        """The mean square of the tariff's relative deviation from flat, and of its steps."""
        deviation = tariff / self.mean_tariff - 1
        return float(deviation @ self.metric @ deviation)

    def relief(self, loading: float) -> float:
        """As a share of the flat peak."""
        return max(1 - loading / max(self.flat_loading, NOTHING_KW), _LEAST_RELIEF)

    def flatness(self, loading: float) -> float:
        """The weight on the distance from flat."""
        return _FLATNESS * self.relief(loading)

    def cost(self, tariff: Vector, loading: float) -> float:
        """In logarithms, so that differences are shares of the peak."""
        return float(np.log(loading)) + self.flatness(loading) * self.distance(tariff)

    def merit(self, tariff: Vector, loading: float, price_error: float, slack: float) -> float:
        """The cost, with a penalty on the part of the price error that is beyond `slack`."""
        penalty = _PRICE_PENALTY * max(abs(price_error) - slack, 0.0)
        return self.cost(tariff, max(loading, self.enough)) + penalty
