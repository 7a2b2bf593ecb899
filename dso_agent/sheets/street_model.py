"""A shape's price, design peak and change in bills, predicted from a few days."""

from collections.abc import Callable, Sequence

import numpy as np

from dso_agent.sheets.answers import Answer, bill_change
from dso_agent.sheets.day_model import DayModel
from dso_agent.sheets.shapes import HOURS, Shapes
from household.arrays import Indices, Mask, Matrix, Vector
from scenarios.days_off import is_day_off
from scenarios.operator import Operator, design_peak

_DRAWN, _VARIED, _PARENTS, _GENERATIONS = 300, 200, 6, 4
_PRICED_DAYS = 4
"""About so many days show well enough how far the homes' moves change the price paid."""


class StreetModel:
    def __init__(
        self,
        shapes: Shapes,
        answers: Sequence[Answer],
        days: Sequence[int],
        jumping: Mask,
        flat_bills: Vector,
    ) -> None:
        """`answers` have about the same capacity charge, and one or more cover all days."""
        self._shapes, self._flat_bills = shapes, flat_bills
        verdict = min((one for one in answers if one.is_verdict), key=lambda one: one.peak)
        self._verdict, self._operators = verdict, verdict.operators
        self._asked = {a.shape.tobytes(): a.sheet.price for a in answers if a.shape is not None}
        self._days = {day: self._day_model(day, answers, jumping) for day in days}
        # The days are the highest ones, so a larger share of them than a tenth makes the peak.
        self._share = min(np.ceil(0.1 * len(self._operators)) / len(days), 0.5)
        seen = design_peak([verdict.daily_peaks[day] for day in days], self._share)
        self._to_all_days = verdict.peak / seen
        self._hourly_kwh = np.zeros((len(shapes.seasons), HOURS, len(flat_bills)))
        """By season: what each home took in each hour of the days on which the levels apply."""
        self._home_kwh = np.zeros(len(flat_bills))
        for operator, (taken_kw, _) in zip(self._operators, verdict.home_kw.values(), strict=True):
            kwh = operator.horizon.slot_hours * np.eye(HOURS)[_hours(operator)].T @ taken_kw.T
            self._hourly_kwh[self._applies(operator)] += kwh
            self._home_kwh += kwh.sum(axis=0)

    def predict(self, shapes: Matrix) -> tuple[Vector, Vector, Vector]:
        """The price that keeps the price paid, the design peak, and the change in bills."""
        ratios, season = self._shapes.ratios(shapes), self._shapes.season(shapes)
        per_price = np.tile(self._home_kwh, (len(shapes), 1))
        for number in np.unique(season):
            per_price[season == number] += (ratios[season == number] - 1) @ self._hourly_kwh[number]
        by_day = {
            day: np.where(self._applies(operator)[season, None], ratios[:, _hours(operator)], 1.0)
            for day in self._days
            if (operator := self._operators[day])
        }
        price, charges = self._price(per_price.sum(axis=1), by_day), self._verdict.billed[1]
        # A shape that was asked keeps the peak that was answered. At a price only a little
        # different, the model may predict a jump that the homes do not make.
        asked = [self._asked.get(s.tobytes(), p) for s, p in zip(shapes, price, strict=True)]
        peaks = [
            self._operators[day].peak(*model.meter_kw(np.c_[asked] * by_day[day]))
            for day, model in self._days.items()
        ]
        peak = self._to_all_days * design_peak(np.array(peaks), self._share)
        return price, peak, bill_change(price[:, None] * per_price + charges, self._flat_bills)

    def merit(self, shapes: Matrix, floor: float, mildness: float) -> Vector:
        """The peak down to `floor`, in logarithms, and `mildness` times the change in bills."""
        _, peak, change = self.predict(shapes)
        return np.log(np.maximum(peak, floor)) + mildness * change

    def best(
        self, known: Matrix, merit: Callable[[Matrix], Vector], rng: np.random.Generator
    ) -> Vector:
        """By a short evolution from the known shapes and from random ones."""
        shapes = np.r_[
            known, self._shapes.drawn(_DRAWN, rng), self._shapes.near(known, _VARIED, rng)
        ]
        for generation in range(_GENERATIONS + 1):
            shapes = np.unique(shapes, axis=0)
            parents = shapes[merit(shapes).argsort(kind="stable")[:_PARENTS]]
            if generation < _GENERATIONS:
                shapes = np.r_[parents, self._shapes.near(parents, _VARIED, rng)]
        return parents[0]

    def _price(self, per_price: Vector, by_day: dict[int, Matrix]) -> Vector:
        """On the verdict's readings, corrected by how far the homes move on the modelled days."""
        verdict, mean = self._verdict, self._operators[0].mean_tariff
        if self._shapes.form.neutral:
            return np.full(len(per_price), mean)
        price = (mean * verdict.energy_kwh - verdict.billed[1].sum()) / per_price
        before, after = np.zeros((2, len(price)))
        for day, model in list(self._days.items())[:: len(self._days) // _PRICED_DAYS or 1]:
            taken_kw, own = verdict.home_kw[day][0].sum(axis=0), _prices(verdict, day)[None]
            moved_kw = model.offtake_kw(price[:, None] * by_day[day]) - model.offtake_kw(own)
            before += by_day[day] @ taken_kw
            after += (by_day[day] * (taken_kw + moved_kw[:, 0])).sum(axis=1)
        return price * (before / np.maximum(after, 1e-9)).clip(0.5, 2.0)

    def _applies(self, operator: Operator) -> Mask:
        date = operator.horizon.date
        return self._shapes.applies(date.month, is_day_off(date, operator.holidays))

    def _day_model(self, day: int, answers: Sequence[Answer], jumping: Mask) -> DayModel:
        answers = [one for one in answers if day in one.home_kw]
        prices, home_kw = (
            [_prices(one, day) for one in answers],
            [one.home_kw[day] for one in answers],
        )
        return DayModel(self._operators[day], prices, home_kw, jumping)


def _prices(answer: Answer, day: int) -> Vector:
    operator = answer.operators[day]
    return answer.sheet.tariff_on(operator.horizon, operator.holidays).price


def _hours(operator: Operator) -> Indices:
    return np.array([start.hour for start in operator.horizon.local_starts])
