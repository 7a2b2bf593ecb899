"""Ranges that hold: the model's own spread, corrected by its errors on recent days."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from dso_agent.history.proposal import RANGE_PROBABILITY
from household.arrays import Matrix, Vector

SCORED_DAYS = 56
_TRUSTED_DAYS, _TRUSTED_PEAKS = 3, 10
"""The model's own spread counts as so many days on which it was right: for slots, and for peaks."""
_WILDEST = 4.0
"""Standard deviations. A larger error is a fault or a switching, and must not shift the mean."""
_LEAST_PEAK_SLOTS = 0.75
"""Of a day's slots. With fewer readings, its peak may have been missed."""
_TAILS = (1 - RANGE_PROBABILITY) / 2, (1 + RANGE_PROBABILITY) / 2


@dataclass(frozen=True, eq=False)
class PastError:
    """Of a forecast that was made before the day, in its own standard deviations."""

    slots: Vector
    peak: float | None

    @staticmethod
    def of(outcomes_kw: Matrix, read_kw: Vector) -> "PastError":
        known = np.isfinite(read_kw)
        outcomes_kw, read_kw = outcomes_kw[:, known], read_kw[known]
        peaks_kw = outcomes_kw.max(axis=1)
        return PastError(
            (read_kw - outcomes_kw.mean(axis=0)) / outcomes_kw.std(axis=0),
            (read_kw.max() - peaks_kw.mean()) / peaks_kw.std() if has_peak(known.mean()) else None,
        )


def has_peak(share_read: float) -> bool:
    return share_read >= _LEAST_PEAK_SLOTS


def stretch(errors: Sequence[PastError], slots: int) -> float:
    """The factor on the slots' errors with which the recent ranges would have held."""
    seen = np.concatenate([normal_scores(_TRUSTED_DAYS * slots), *(each.slots for each in errors)])
    return float(np.quantile(abs(seen), RANGE_PROBABILITY) / ndtri(_TAILS[1]))


def corrected_peaks(peaks_kw: Vector, errors: Sequence[PastError]) -> Vector:
    """Draws of the peak in the same order, but spread as the recent peaks were about theirs."""
    seen = np.r_[normal_scores(_TRUSTED_PEAKS), [e.peak for e in errors if e.peak is not None]]
    ranks = (np.arange(len(peaks_kw)) + 0.5) / len(peaks_kw)
    # With Weibull's positions, a new day falls below a quantile just as often as it says.
    scores = np.quantile(seen.clip(-_WILDEST, _WILDEST), ranks, method="weibull")
    return peaks_kw.mean() + peaks_kw.std() * scores[peaks_kw.argsort().argsort()]


def range_of(draws: Matrix) -> Matrix:
    """Its low end and its high end, along the first axis."""
    return np.quantile(draws, _TAILS, axis=0)


def normal_scores(count: int) -> Vector:
    return ndtri((np.arange(count) + 0.5) / count)
