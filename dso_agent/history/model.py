"""A meter's offtake: a daily profile, a mixture of responses to the total price, and noise.

It is a Bayesian linear model whose weights on the responses cannot be negative. Everything is in
units of the meter's mean offtake, so no constant here depends on the community's size.
"""

from dataclasses import dataclass

import numpy as np
from scipy import linalg
from scipy.optimize import nnls

from dso_agent.history.evidence import Evidence
from dso_agent.history.responses import hours_apart
from household.arrays import Indices, Mask, Matrix, Vector

# Standard deviations before any reading is seen.
_LEVEL, _PROFILE, _ROUGHNESS = 2.0, 0.6, 0.15
_WEEKEND, _WEEKEND_ROUGHNESS = 0.2, 0.06
_TREND, _WEIGHT, _NOISE = 0.2, 0.15, 0.1
_USUAL_WEIGHT = 0.15
_PROFILE_HOURS = 2.5
_TREND_DAYS = 4
_PROFILES = 3
"""One for each entry of a day's calendar. Each uses up about a day's worth of readings."""

_HALF_LIFE_DAYS = 21
_ALL_DAY_SHARE, _NEARBY_SHARE, _NEARBY_HOURS = 0.15, 0.45, 2.0
"""The parts of the noise that a slot has in common with the whole day, and with its neighbours."""
_IDLE = 0.3
"""Noise grows with the offtake, as a count of devices does, and starts from this much."""
_NOISE_HOURS, _NOISE_DAYS = 1.2, 3
"""An hour's noise is pooled with its neighbours', and half believed after this many days."""
_ODD = 50.0
"""Times the median squared error: about five standard deviations."""
_MISFIT = 0.15
"""Of the change between a past day's response and tomorrow's: what the mixture may get wrong."""
_TAIL = 4
"""Degrees of freedom of a day's noise. Few, so that one odd day does not bend the model."""
_PASSES = 3
_NOTHING_KW = 1e-6


@dataclass(frozen=True, eq=False)
class Regression:
    level_kw: float
    coefficients: Vector
    """The profiles, the trend, and the weights of the responses."""
    free: Mask
    covariance: Matrix
    """Of the free coefficients: all but the weights that are held at zero."""
    noise_variance: Vector
    """By clock slot, at the mean offtake."""
    correlation: Matrix
    day_weights: Vector
    """Below 1 for a day that the model explains less well than the others."""

    @property
    def weights_kw(self) -> Vector:
        return self.level_kw * self.coefficients[_PROFILES * len(self.correlation) + 1 :]

    def profile_kw(self, calendar: Mask) -> Vector:
        profiles = self.coefficients[: _PROFILES * len(self.correlation)].reshape(_PROFILES, -1)
        return self.level_kw * profiles[calendar].sum(axis=0)

    def error_covariance(self, power_kw: Matrix, calendar: Mask, slots: Indices) -> Matrix:
        """Of the forecast for a day with these clock slots, on which the responses do this."""
        terms = _terms(np.eye(len(self.correlation))[slots], calendar, 0.0, power_kw)
        noise = np.sqrt(self.noise_variance[slots] * _spread(terms @ self.coefficients))
        unknown = terms[:, self.free] @ self.covariance @ terms[:, self.free].T
        correlation = self.correlation[np.ix_(slots, slots)]
        return self.level_kw**2 * (noise[:, None] * correlation * noise + unknown)


def fit(evidence: Evidence, offtake_kw: Matrix, planned_kw: Matrix | None = None) -> Regression:
    """`offtake_kw` is by day and clock slot, and NaN where unknown.

    `planned_kw` is what the responses would do tomorrow. Days that were like it count for more.
    """
    known = np.isfinite(offtake_kw)
    level_kw = max(float(offtake_kw[known].mean()), _NOTHING_KW)
    offtake = np.where(known, offtake_kw / level_kw, 0.0)
    apart = hours_apart(evidence.hours[:, None], evidence.hours)
    correlation, (precision, mean) = _correlation(apart), _prior(apart, evidence.usual)
    trend = 1 - np.exp(-evidence.age_days / _TREND_DAYS)
    by_day = zip(evidence.calendar, trend, evidence.power_kw, strict=True)
    terms = np.array([_terms(np.eye(len(apart)), *day) for day in by_day])
    whitening = _whitening(correlation, known)
    recency = 0.5 ** (evidence.age_days / _HALF_LIFE_DAYS)
    first_weight = len(mean) - len(evidence.usual)

    variance, day_weights = np.full(len(apart), _NOISE**2), np.ones(len(offtake))
    spread, misfit = _spread(offtake), np.zeros_like(offtake)
    for _ in range(_PASSES):
        scale = np.sqrt((recency * day_weights)[:, None] / (variance * spread + misfit))
        rows = (whitening @ (scale[..., None] * terms)).reshape(-1, len(mean))
        sides = (whitening @ (scale * offtake)[..., None]).ravel()
        information = rows.T @ rows + precision
        coefficients = _solve(information, rows.T @ sides + precision @ mean, first_weight)
        fitted = terms @ coefficients
        spread = _spread(fitted)
        if planned_kw is not None:
            change = (_MISFIT * coefficients[first_weight:] @ (evidence.power_kw - planned_kw)) ** 2
            misfit = (change + change.mean(axis=1, keepdims=True)) / 2
        squares = (offtake - fitted) ** 2 / (spread + misfit / variance)
        variance = _noise_variance(squares, (recency * day_weights)[:, None] * known, apart)
        surprise = (known * squares / variance).sum(axis=1) / np.maximum(known.sum(axis=1), 1)
        day_weights = np.minimum(1, (_TAIL + 1) / (_TAIL + surprise))
    free = (np.arange(len(mean)) < first_weight) | (coefficients > 0)
    covariance = np.linalg.inv(information[np.ix_(free, free)])
    return Regression(level_kw, coefficients, free, covariance, variance, correlation, day_weights)


def _noise_variance(squares: Matrix, counts: Matrix, apart: Matrix) -> Vector:
    """Each hour's own, drawn towards the day's: arrivals make evenings less certain than nights."""
    squares = np.where(counts > 0, squares, 0.0)
    if len(squares) > _NOISE_DAYS:
        # What happened once in a slot is an odd day, and not that hour's nature.
        runner_up = np.sort(squares, axis=0)[-2]
        squares = np.minimum(squares, np.maximum(runner_up, _ODD * np.median(squares[counts > 0])))
    days = counts.sum() / len(apart)
    overall = (_NOISE**2 + (counts * squares).sum() / len(apart)) / (1 + max(days - _PROFILES, 0))
    nearby = np.exp(-((apart / _NOISE_HOURS) ** 2) / 2)
    nearby /= nearby.sum(axis=1)
    relative = squares / (np.average(squares, weights=counts) + np.finfo(float).tiny)
    own, seen = nearby @ (counts * relative).sum(axis=0), nearby @ counts.sum(axis=0)
    return overall * (_NOISE_DAYS + own) / (_NOISE_DAYS + seen)


def _terms(slots: Matrix, calendar: Mask, trend: float, power_kw: Matrix) -> Matrix:
    return np.c_[np.kron(calendar, slots), np.full(len(slots), trend), power_kw.T]


def _spread(offtake: Matrix) -> Matrix:
    return (np.maximum(offtake, 0) + _IDLE) / (1 + _IDLE)


def _correlation(apart: Matrix) -> Matrix:
    correlation = _ALL_DAY_SHARE + _NEARBY_SHARE * np.exp(-apart / _NEARBY_HOURS)
    np.fill_diagonal(correlation, 1.0)
    return correlation


def _prior(apart: Matrix, usual: Mask) -> tuple[Matrix, Vector]:
    """The coefficients' precision and mean."""
    smooth, rough = np.exp(-((apart / _PROFILE_HOURS) ** 2) / 2), np.eye(len(apart))
    covariance = linalg.block_diag(
        _LEVEL**2 + _PROFILE**2 * smooth + _ROUGHNESS**2 * rough,
        *[_WEEKEND**2 * smooth + _WEEKEND_ROUGHNESS**2 * rough] * (_PROFILES - 1),
        _TREND**2,
        _WEIGHT**2 * np.eye(len(usual)),
    )
    return np.linalg.inv(covariance), np.r_[
        np.zeros(_PROFILES * len(apart) + 1), _USUAL_WEIGHT * usual
    ]


def _whitening(correlation: Matrix, known: Mask) -> Matrix:
    """For each day, the matrix that makes its readings' noise independent and skips its gaps."""
    patterns, pattern_of = np.unique(known, axis=0, return_inverse=True)
    matrices = np.zeros((len(patterns), *correlation.shape))
    for matrix, pattern in zip(matrices, patterns, strict=True):
        part = np.ix_(pattern, pattern)
        matrix[part] = np.linalg.inv(np.linalg.cholesky(correlation[part]))
    return matrices[pattern_of.ravel()]


def _solve(information: Matrix, side: Vector, first: int) -> Vector:
    """The posterior's mode, where no coefficient from `first` on is negative."""
    root = linalg.cholesky(information)
    target = linalg.solve_triangular(root, side, trans="T")
    weights = nnls(root[first:, first:], target[first:], maxiter=100 * len(side))[0]
    rest = target[:first] - root[:first, first:] @ weights
    return np.r_[linalg.solve_triangular(root[:first, :first], rest), weights]
