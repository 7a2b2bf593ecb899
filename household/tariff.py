"""A day's network tariff, and what it bills. No other code works out a bill."""

import random
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from household.arrays import Matrix, Vector

NOTHING_KW = 1e-6
"""A smaller offtake is a solver's rounding."""


@dataclass(frozen=True, eq=False)
class Tariff:
    """Readings are the mean offtake in each slot: those of one home, or one row a home."""

    price: Vector
    """Per kWh in each slot, common to all homes."""
    offsets: Matrix | None = None
    """What a stagger adds to the price, one row a home."""

    @property
    def home_prices(self) -> Matrix:
        """One row a home, or the common price where all get the same."""
        return self.price if self.offsets is None else self.price + self.offsets

    def of_home(self, home: int) -> "Tariff":
        if self.offsets is None:
            return self
        return replace(self, price=self.price + self.offsets[home], offsets=None)

    def bills(self, offtake_kw: Matrix, slot_hours: float) -> Vector:
        return slot_hours * np.vecdot(self.home_prices, offtake_kw)

    def revenue(self, offtake_kw: Matrix, slot_hours: float) -> float:
        return float(self.bills(offtake_kw, slot_hours).sum())

    def price_paid(self, offtake_kw: Matrix, slot_hours: float = 1.0) -> float:
        """All bills over all energy, or the mean price if nothing is taken."""
        if (taken_kw := float(offtake_kw.sum())) <= NOTHING_KW:
            return float(self.price.mean())
        return self.revenue(offtake_kw, slot_hours) / (slot_hours * taken_kw)

    def paid_by_slot(self, offtake_kw: Matrix) -> Vector:
        """What all homes together are billed per kWh in each slot."""
        billed, total_kw = (self.home_prices * offtake_kw).sum(axis=0), offtake_kw.sum(axis=0)
        return np.divide(billed, total_kw, out=self.price.copy(), where=total_kw > 0)


_INSIDE = 1 - 1e-9
"""So that rounding cannot carry a tariff with its offset past a bound."""


def offsets_for(names: Sequence[str], slots: int, stagger: float, seed: int) -> Matrix:
    """One row a home, from the seed and its name alone: zero in sum, and at most `stagger`."""
    # Python promises the same sequence in every version for `random()` alone.
    draws = (random.Random(f"stagger/{seed}/{name}").random for name in names)
    offsets = np.array([[draw() for _ in range(slots)] for draw in draws])
    offsets -= offsets.mean(axis=1, keepdims=True)
    return _INSIDE * stagger * offsets / abs(offsets).max(axis=1, keepdims=True)
