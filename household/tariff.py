"""A day's network tariff, and what it bills. No other code works out a bill."""

import heapq
import random
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from household.arrays import Mask, Matrix, Vector

NOTHING_KW = 1e-6
"""A smaller offtake is a solver's rounding."""


@dataclass(frozen=True, eq=False)
class Tariff:
    """Readings are the mean offtake in each slot: those of one home, or one row a home."""

    price: Vector
    """Per kWh in each slot, common to all homes."""
    offsets: Matrix | None = None
    """What a stagger adds to the price, one row a home."""
    capacity_price: float = 0.0
    """Per kW by which a home's highest offtake of the day exceeds `paid_kw`."""
    paid_kw: float = 0.0
    """The peak that a home pays for anyway, as earlier days of the month make it."""
    injection_price: Vector | None = None
    """Per kWh that is fed in. A negative one is a reward."""
    takers: Mask | None = None
    """The homes that the capacity charge and the injection price apply to. By default, all."""

    @property
    def home_prices(self) -> Matrix:
        """One row a home, or the common price where all get the same."""
        return self.price if self.offsets is None else self.price + self.offsets

    def of_home(self, home: int) -> "Tariff":
        if self.offsets is None:
            return self
        price = self.price + self.offsets[home]
        return (
            replace(self, price=price, offsets=None, takers=None)
            if self.is_taken_by(home)
            else Tariff(price)
        )

    def is_taken_by(self, home: int) -> bool:
        return self.takers is None or bool(self.takers[home])

    def only_for(self, takers: Mask | None, flat: Vector) -> "Tariff":
        """The other homes stay on the flat tariff."""
        if takers is None:
            return self
        offsets = np.where(takers[:, None], self.home_prices, flat) - self.price
        return replace(self, offsets=offsets, takers=takers)

    def capacity_charges(self, offtake_kw: Matrix) -> Vector:
        unpaid_kw = np.maximum(offtake_kw.max(axis=-1) - self.paid_kw, 0.0)
        return self._of_takers(self.capacity_price * unpaid_kw)

    def _of_takers(self, amounts: Vector) -> Vector:
        return amounts if self.takers is None else amounts * self.takers

    def bills(
        self, offtake_kw: Matrix, slot_hours: float, injection_kw: Matrix | None = None
    ) -> Vector:
        bills = slot_hours * np.vecdot(self.home_prices, offtake_kw)
        if self.injection_price is not None and injection_kw is not None:
            bills = bills + self._of_takers(slot_hours * injection_kw @ self.injection_price)
        return bills + self.capacity_charges(offtake_kw) if self.capacity_price else bills

    def revenue(self, offtake_kw: Matrix, slot_hours: float) -> float:
        return float(self.bills(offtake_kw, slot_hours).sum())

    def price_paid(self, offtake_kw: Matrix, slot_hours: float = 1.0) -> float:
        """All bills over all energy, or the mean price if nothing is taken."""
        if (taken_kw := float(offtake_kw.sum())) <= NOTHING_KW:
            return float(self.price.mean())
        return self.revenue(offtake_kw, slot_hours) / (slot_hours * taken_kw)

    def paid_by_slot(self, offtake_kw: Matrix, slot_hours: float) -> Vector:
        """What all homes together are billed per kWh. Capacity charges are spread over the day."""
        billed, total_kw = (self.home_prices * offtake_kw).sum(axis=0), offtake_kw.sum(axis=0)
        energy_kwh = slot_hours * max(float(total_kw.sum()), NOTHING_KW)
        paid = np.divide(billed, total_kw, out=self.price.copy(), where=total_kw > 0)
        return paid + self.capacity_charges(offtake_kw).sum() / energy_kwh


@dataclass(frozen=True)
class MonthlyCharge:
    """A price on the mean of a month's highest daily peaks. Homes answer it day by day."""

    price: float
    """Per kW. For a month that is simulated in part, that share of the sheet's price."""
    peaks: int = 1
    floor_kw: float = 0.0

    def as_seen(self, tariff: Tariff, daily_peaks_kw: Sequence[float]) -> Tariff:
        """The day's tariff for a home that has had these peaks so far this month."""
        highest = heapq.nlargest(self.peaks, daily_peaks_kw)
        paid_kw = max(self.floor_kw, highest[-1] if len(highest) == self.peaks else 0.0)
        return replace(tariff, capacity_price=self.price / self.peaks, paid_kw=paid_kw)

    def bills(self, daily_peaks_kw: Matrix) -> Vector:
        """From one row a day, and one column a home."""
        highest_kw = np.sort(daily_peaks_kw, axis=0)[-self.peaks :].mean(axis=0)
        return self.price * np.maximum(highest_kw, self.floor_kw)


_INSIDE = 1 - 1e-9
"""So that rounding cannot carry a tariff with its offset past a bound."""


def offsets_for(names: Sequence[str], slots: int, stagger: float, seed: int) -> Matrix:
    """One row a home, from the seed and its name alone: zero in sum, and at most `stagger`."""
    # Python promises the same sequence in every version for `random()` alone.
    draws = (random.Random(f"stagger/{seed}/{name}").random for name in names)
    offsets = np.array([[draw() for _ in range(slots)] for draw in draws])
    offsets -= offsets.mean(axis=1, keepdims=True)
    return _INSIDE * stagger * offsets / abs(offsets).max(axis=1, keepdims=True)
