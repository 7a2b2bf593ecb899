"""What no regressor explains: its size in each slot, and how long it lasts. Both are learned."""

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
from scipy import linalg
from scipy.special import ndtri

from dso_agent.history.clock import hours_apart
from household.arrays import Indices, Matrix, Vector

_PRESUMED, _LEAST = 0.15, 0.02
"""Of the meter's mean: the noise where no two days can be compared, and the least to start from."""
_ALL_DAY_SHARE, _NEARBY_SHARE, _NEARBY_HOURS = 0.15, 0.45, 2.0
"""The parts that a slot is presumed to have in common with the whole day, and its neighbours."""
_CORRELATION_DAYS = 20
"""The presumed correlation counts as this many days, since a day tells little of so many pairs."""
_QUIET, _IDLE = 0.5, 0.3
"""Of the mean. Noise grows with the offtake, as a count of devices does, but only above the first,
since a net load near zero is no quiet one. The second is the part that is there in any case."""
_POOLED_HOURS, _PRESUMED_DAYS = 1.2, 3
"""An hour's noise is pooled with its neighbours', and half believed after this many days."""
_KEPT, _CORRELATION_KEPT = 0.5 ** (1 / 14), 0.5 ** (1 / 35)
"""Of a day's weight, on the next day: it halves after two weeks, and after five."""


@dataclass(frozen=True, eq=False)
class Noise:
    """Sums over the days so far, in which each day fades."""

    first_variance: float
    """It counts as one day's evidence."""
    squares: Vector
    days: Vector
    """Both by clock slot."""
    products: Matrix
    """Of the standardised noise in each pair of slots."""

    @staticmethod
    def presumed(first_days: Matrix) -> "Noise":
        """From how these days differ, each from the next. They are in units of the mean."""
        steps, slots = np.diff(first_days, axis=0), first_days.shape[1]
        steps = steps[np.isfinite(steps)]
        deviation = np.median(abs(steps)) / (2**0.5 * ndtri(0.75)) if len(steps) else _PRESUMED
        variance = float(deviation**2 + _LEAST**2)
        return Noise(variance, np.zeros(slots), np.zeros(slots), np.zeros((slots, slots)))

    @cached_property
    def variance(self) -> Vector:
        """At the mean offtake, in units of its square. Arrivals make evenings the least certain."""
        overall = (self.first_variance + self.squares.mean()) / (1 + self.days.mean())
        nearby = _pooling(len(self.days))
        return (_PRESUMED_DAYS * overall + nearby @ self.squares) / (
            _PRESUMED_DAYS + nearby @ self.days
        )

    @cached_property
    def correlation(self) -> Matrix:
        hours = 24 * np.arange(len(self.days)) / len(self.days)
        presumed = _ALL_DAY_SHARE + _NEARBY_SHARE * np.exp(-hours / _NEARBY_HOURS)
        products = _CORRELATION_DAYS * linalg.toeplitz(np.r_[1.0, presumed[1:]]) + self.products
        return products / np.sqrt(np.outer(products.diagonal(), products.diagonal()))

    def after(self, moments: Matrix, known: Indices, weight: float) -> "Noise":
        """`moments` has the expected products of a day's standardised noise, in the known slots."""
        whole = np.zeros_like(self.products)
        whole[np.ix_(known, known)] = weight * moments
        return Noise(
            self.first_variance,
            _KEPT * self.squares + whole.diagonal() * self.variance,
            _KEPT * self.days + np.bincount(known, minlength=len(self.days)),
            _CORRELATION_KEPT * self.products + whole,
        )


def growth(offtake: Vector) -> Vector:
    """The factor on the variance at this offtake, which is in units of the mean."""
    return (np.maximum(offtake, _QUIET) + _IDLE) / (1 + _IDLE)


@cache
def _pooling(slots: int) -> Matrix:
    hours = 24 * np.arange(slots) / slots
    nearby = np.exp(-((hours_apart(hours[:, None], hours) / _POOLED_HOURS) ** 2) / 2)
    return nearby / nearby.sum(axis=1)
