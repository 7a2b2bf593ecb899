"""The sheets that a form allows, apart from their price and their capacity charge.

A shape is one row: the level of each hour (0 for the sheet's own price), each level's ratio, and
the number of its season. Many shapes are one matrix, so that a model can judge them at once.
"""

import math
from itertools import chain, combinations

import numpy as np

from household.arrays import Indices, Mask, Matrix, Vector
from scenarios.sheets.form import Form
from scenarios.sheets.sheet import ALL_MONTHS, Capacity, Period, Sheet, window_of
from scenarios.sheets.standard_profiles import energy_shares

HOURS = 24
_MOST_WINDOWS = 3
"""Of a level whose form sets no limit. Homes could not remember more."""
_RATIO_STEPS = 11
_DIGITS = 4


class Shapes:
    def __init__(self, form: Form) -> None:
        self.form, self._levels = form, len(form.level)
        self._bounds = np.reshape([(one.min_ratio, one.max_ratio) for one in form.level], (-1, 2))
        self.seasons: list[tuple[int, ...]] = [form.months]
        """The longest comes first."""
        if form.least_quarters:
            sizes = range(len(form.quarters), form.least_quarters - 1, -1)
            choices = (each for size in sizes for each in combinations(form.quarters, size))
            self.seasons = [tuple(chain(*quarters)) for quarters in choices]

    def applies(self, month: int, day_off: bool) -> Mask:
        """By season."""
        on_such_days = Period(days=self.form.days).applies(month, day_off)
        return np.array([on_such_days and month in season for season in self.seasons])

    def ratios(self, shapes: Matrix) -> Matrix:
        """Of the sheet's price, by shape and hour, on a day on which the levels apply."""
        by_level = np.c_[np.ones(len(shapes)), shapes[:, HOURS:-1]]
        return np.take_along_axis(by_level, shapes[:, :HOURS].astype(int), axis=1)

    def season(self, shapes: Matrix) -> Indices:
        return shapes[:, -1].astype(int)

    def usual(self) -> Vector | None:
        """The form's usual sheet, if it has one that keeps to it."""
        shape = np.r_[np.zeros(HOURS), self._bounds.mean(axis=1), 0]
        for number, level in enumerate(self.form.level):
            if level.usual_hours is None:
                return None
            shape[:HOURS][Period(hours=level.usual_hours).minutes[30::60]] = 1 + number
            shape[HOURS + number] = level.usual_ratio or shape[HOURS + number]
        return next(iter(self._allowed(shape[None])), None)

    def drawn(self, count: int, rng: np.random.Generator) -> Matrix:
        """Some of `count` at random: each level gets one window, the next from where it ends."""
        shapes = np.zeros((count, HOURS + self._levels + 1))
        edges = np.sort(rng.integers(HOURS + 1, size=(count, 2 * self._levels)), axis=1)
        joined = rng.random(edges[:, 2::2].shape) < 0.5
        edges[:, 2::2] = np.where(joined, edges[:, 1:-1:2], edges[:, 2::2])
        clock = (np.arange(HOURS) + rng.integers(HOURS, size=(count, 1))) % HOURS
        order = rng.permuted(np.tile(1 + np.arange(self._levels), (count, 1)), axis=1)
        for place in range(self._levels):
            inside = (edges[:, [2 * place]] <= clock) & (clock < edges[:, [2 * place + 1]])
            shapes[:, :HOURS] += inside * order[:, [place]]
        shapes[:, HOURS:-1] = self._some_ratios(count, rng)
        shapes[:, -1] = rng.integers(len(self.seasons), size=count) * (rng.random(count) < 0.5)
        return self._allowed(shapes)

    def near(self, parents: Matrix, count: int, rng: np.random.Generator) -> Matrix:
        """Some of `count` variations: a level spreads, or a ratio or the season changes."""
        shapes, rows = parents[rng.integers(len(parents), size=count)], np.arange(count)
        for chance in (0.85, 0.3):
            start, length = rng.integers(HOURS, size=count), rng.geometric(0.4, size=count)
            ahead = np.arange(HOURS) - start[:, None]
            spread = rng.choice([-1, 1], size=(count, 1)) * ahead % HOURS <= length[:, None]
            other = rng.integers(1 + self._levels, size=count)
            level = np.where(rng.random(count) < 0.7, shapes[rows, start], other)
            spread &= rng.random((count, 1)) < chance
            shapes[:, :HOURS] = np.where(spread, level[:, None], shapes[:, :HOURS])
        anew = np.c_[self._some_ratios(count, rng), rng.integers(len(self.seasons), size=count)]
        shapes[:, HOURS:] = np.where(rng.random(anew.shape) < 0.2, anew, shapes[:, HOURS:])
        return self._allowed(shapes)

    def sheet(self, shape: Vector, price: float, capacity_price: float) -> Sheet:
        """With its prices rounded as they would be published, but its ratios exact."""
        form, price, periods = self.form, price if self.form.neutral else _rounded(price), []
        for number, level in enumerate(form.level):
            inside = shape[:HOURS] == 1 + number
            starts = np.flatnonzero(inside & ~np.roll(inside, 1)).tolist()
            ends = [start + int(np.roll(inside, -start).argmin()) for start in starts]
            hours = [
                window_of(60 * s, 60 * ((e - 1) % HOURS + 1))
                for s, e in zip(starts, ends, strict=True)
            ]
            if inside.any():
                periods.append(
                    Period(
                        name=level.name,
                        price=_rounded(price * shape[HOURS + number], 3 * _DIGITS),
                        hours=tuple(hours) or Period().hours,
                        months=self.seasons[int(shape[-1])],
                        days=form.days,
                    )
                )
        rules = (
            Capacity(**dict(form.capacity), price=_rounded(capacity_price))
            if form.capacity
            else None
        )
        return Sheet(price=price, period=periods, capacity=rules)

    def _some_ratios(self, count: int, rng: np.random.Generator) -> Matrix:
        """Often at a bound, since that is where the best ones mostly lie."""
        steps = rng.integers(-4, _RATIO_STEPS + 4, size=(count, self._levels))
        lowest, highest = self._bounds.T
        ratios = lowest + (highest - lowest) * steps / (_RATIO_STEPS - 1)
        return ratios.round(_DIGITS).clip(lowest, highest)

    def _allowed(self, shapes: Matrix) -> Matrix:
        kept = np.ones(len(shapes), dtype=bool)
        for number, level in enumerate(self.form.level):
            inside = shapes[:, :HOURS] == 1 + number
            kept &= inside.sum(axis=1) >= math.ceil(level.least_hours)
            windows = (inside & ~np.roll(inside, 1, axis=1)).sum(axis=1)
            kept &= windows <= (level.windows or _MOST_WINDOWS)
        return np.unique(self._neutral(shapes[kept]), axis=0)

    def _neutral(self, shapes: Matrix) -> Matrix:
        """Each ratio in turn moves as far as it may towards an unchanged standard bill."""
        if self.form.neutral is None:
            return shapes
        shares = energy_shares(self.form.neutral.profiles[0]).reshape(12, 2, HOURS, -1).sum(axis=-1)
        on = [[self.applies(month, off) for off in (False, True)] for month in ALL_MONTHS]
        weights = np.einsum("mds,mdh->sh", np.array(on), shares)[self.season(shapes)]

        def excess() -> Vector:
            return (weights * (self.ratios(shapes) - 1)).sum(axis=1)

        for number, bounds in enumerate(self._bounds):
            weight = (weights * (shapes[:, :HOURS] == 1 + number)).sum(axis=1)
            wanted = shapes[:, HOURS + number] - excess() / np.maximum(weight, 1e-9)
            shapes[:, HOURS + number] = wanted.round(_DIGITS).clip(*bounds)
        return shapes[abs(excess()) <= min(10.0**-_DIGITS, self.form.neutral.tolerance + 1e-5)]


def _rounded(price: float, digits: int = _DIGITS) -> float:
    return float(f"{price:.{digits}g}")
