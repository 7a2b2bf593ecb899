"""The homes as the designer sees them: a sheet in, meter readings out, and every sheet counted."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from household.arrays import Matrix, Vector
from scenarios.operator import Operator, design_peak
from scenarios.sheets.sheet import Sheet

Ask = Callable[[Sheet, Sequence[int] | None, Matrix | None], Mapping[int, Matrix]]
"""Puts a sheet to the homes on some days, or on all. Each day gives offtake and injection by home.

On some days alone, the homes are told that the month's daily peaks so far were those of the matrix.
"""


@dataclass(frozen=True, eq=False)
class Answer:
    """One interaction."""

    operators: Sequence[Operator]
    phase: str
    sheet: Sheet
    shape: Vector | None
    home_kw: Mapping[int, Matrix]

    @property
    def is_verdict(self) -> bool:
        """Whether it covers all days. Only such a sheet can be billed, or be the result."""
        return len(self.home_kw) == len(self.operators)

    @cached_property
    def daily_peaks(self) -> dict[int, float]:
        """Loadings where there are capacities, and otherwise kW."""
        meters = self.operators[0].meters
        return {
            day: float(self.operators[day].peak(*meters @ kw)) for day, kw in self.home_kw.items()
        }

    @cached_property
    def peak(self) -> float:
        return float(design_peak(list(self.daily_peaks.values())))

    @cached_property
    def home_peaks_kw(self) -> Matrix:
        return np.array([kw[0].max(axis=1) for kw in self.home_kw.values()], dtype=float)

    @cached_property
    def energy_kwh(self) -> float:
        taken_kw = sum(float(kw[0].sum(dtype=float)) for kw in self.home_kw.values())
        return self.operators[0].horizon.slot_hours * taken_kw

    @cached_property
    def billed(self) -> tuple[Vector, Vector]:
        return self.billed_by(self.sheet)

    def billed_by(self, sheet: Sheet) -> tuple[Vector, Vector]:
        """Each home's whole bill for these readings, and the part of it that is for capacity."""
        days = [operator.horizon for operator in self.operators]
        for_capacity, standing = (
            each.sum(axis=0) for each in sheet.beyond_tariffs(days, self.home_peaks_kw)
        )
        bills = for_capacity + standing
        for day, (taken_kw, fed_kw) in zip(days, self.home_kw.values(), strict=True):
            tariff = sheet.tariff_on(day, self.operators[0].holidays)
            bills += tariff.bills(taken_kw, day.slot_hours, fed_kw)
            for_capacity += tariff.capacity_charges(taken_kw)
        return bills, for_capacity

    @property
    def price_paid(self) -> float:
        return float(self.billed[0].sum()) / self.energy_kwh

    @property
    def capacity_share(self) -> float:
        return float(self.billed[1].sum() / self.billed[0].sum())


def bill_change(bills: Matrix, flat_bills: Vector) -> Vector:
    """The money that changes hands among the homes, either way, as a share of all flat bills."""
    shares = bills / bills.sum(axis=-1, keepdims=True)
    return abs(shares - flat_bills / flat_bills.sum()).sum(axis=-1)
