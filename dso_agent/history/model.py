"""A meter's offtake: blocks of regressors, a mixture of responses to the total price, and noise.

It is a Bayesian linear model whose coefficients drift, so a Kalman filter learns it day by day.
The responses' weights cannot be negative. Sizes are in units of the meter's recent mean, so no
constant here depends on the community's size.
"""

import datetime as dt
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import linalg
from scipy.optimize import nnls
from scipy.special import expit

from dso_agent.history.noise import Noise, growth
from dso_agent.history.regressors import Block, Conditions
from household.arrays import Indices, Mask, Matrix, Vector
from household.tariff import NOTHING_KW

_WEIGHT, _PRESUMED_WEIGHT, _WEIGHT_MEMORY_DAYS = 0.1, 0.15, 1e5
"""A response's weight before any reading is seen: its standard deviation, and its mean if it is a
presumed one. It drifts slowly, as homes buy devices or lose interest."""
_MISFIT = 0.15
"""Of the power that the responses move: what the mixture may get wrong."""
_TAIL = 4
"""Degrees of freedom of a day's noise. Few, so that one odd day does not bend the model."""
_FORGETTING = 2
"""The evidence so far is multiplied by this power of an odd day's weight."""
_LEVEL_GAIN = 0.15
"""A day's share in the recent mean."""
DECISIVE, _MOST_A_DAY, _SUPPORT_LIMITS = 3.5, 3.0, (-5.0, 40.0)
"""Log odds that homes respond. No one day decides it, and no past is too long to outweigh."""


@dataclass(frozen=True, eq=False)
class Regressors:
    """Of one day, on the ordinary clock."""

    conditions: Conditions
    moved_kw: Matrix
    """What each response did at that day's prices, less what it does at a level price.

    So a street whose load merely has the shape of a window is not taken to respond there.
    """


@dataclass(frozen=True, eq=False)
class Stationary:
    """Where the coefficients start, and how they drift. The blocks' come before the weights."""

    blocks: tuple[Block, ...]
    slots: int
    first_weight: int
    mean: Vector
    deviation: Vector
    memory_days: Vector
    from_noise: Matrix
    """How a day's worth of noise in each slot moves them for good."""

    @staticmethod
    def of(blocks: tuple[Block, ...], presumed: Mask, slots: int) -> "Stationary":
        shapes = [block.shapes(slots) for block in blocks]
        widths = [*(each.shape[1] for each in shapes), len(presumed)]
        # A block's shapes are orthogonal, so this is their least-squares fit to the noise.
        from_noise = [
            block.noise_share**0.5 * (each / (each**2).sum(axis=0)).T
            for block, each in zip(blocks, shapes, strict=True)
        ]
        return Stationary(
            blocks,
            slots,
            first_weight := sum(widths[:-1]),
            np.r_[np.zeros(first_weight), _PRESUMED_WEIGHT * presumed],
            np.repeat([*(1.0 for _ in blocks), _WEIGHT], widths),
            np.repeat([*(block.memory_days for block in blocks), _WEIGHT_MEMORY_DAYS], widths),
            np.vstack([*from_noise, np.zeros((len(presumed), slots))]),
        )


@dataclass(frozen=True, eq=False)
class Mixture:
    """The likeliest weights of the responses, and what follows from them."""

    weights_kw: Vector
    precision: Matrix
    unmoved_kw: Vector
    """The blocks' coefficients if all weights were zero."""
    absorbed: Matrix
    """How they change with each weight: what a response explains, no profile has to."""


@dataclass(frozen=True, eq=False)
class Model:
    """What is known of one meter on a day."""

    stationary: Stationary
    date: dt.date
    level_kw: float
    mean_kw: Vector
    covariance: Matrix
    noise: Noise
    support: float = 0.0
    """The log odds that homes respond, from how the responses have bettered past forecasts."""
    shows_response: bool = False
    """From when the support is decisive, until it is all gone."""
    day_weight: float = 1.0
    """Below 1 if the model explained the latest day less well than the others."""
    feeds_in: bool = False
    """Whether a reading was ever below zero."""

    @staticmethod
    def prior(stationary: Stationary, date: dt.date, first_kw: Matrix) -> "Model":
        """The first days' readings set the scale of the coefficients, and that of the noise."""
        level_kw = max(float(np.nanmean(abs(first_kw))), NOTHING_KW)
        noise = Noise.presumed(first_kw / level_kw)
        covariance = np.diag((level_kw * stationary.deviation) ** 2)
        return Model(stationary, date, level_kw, level_kw * stationary.mean, covariance, noise)

    @property
    def chance_of_response(self) -> float:
        return float(expit(self.support))

    @property
    def weights_kw(self) -> Vector:
        """Those to be expected, since the homes may not respond at all."""
        return self.chance_of_response * self.mixture.weights_kw

    @cached_property
    def mixture(self) -> Mixture:
        """The posterior's mode, where no weight is negative."""
        first = self.stationary.first_weight
        mean_kw, covariance = self.mean_kw[first:], self.covariance[first:, first:]
        whitening = _whitening(covariance)
        weights = nnls(self.level_kw * whitening, whitening @ mean_kw, maxiter=100 * first)[0]
        precision = whitening.T @ whitening
        absorbed = self.covariance[:first, first:] @ precision
        unmoved_kw = self.mean_kw[:first] - absorbed @ mean_kw
        return Mixture(self.level_kw * weights, precision, unmoved_kw, absorbed)

    def terms(self, day: Conditions) -> Matrix:
        return np.hstack(
            [block.terms(day, self.stationary.slots) for block in self.stationary.blocks]
        )

    def noise_kw(self, offtake_kw: Vector, moved_kw: Vector, slots: Indices) -> Vector:
        """The standard deviation in these clock slots, if the responses move this much."""
        variance = self.noise.variance[slots] * growth(offtake_kw / self.level_kw)
        misfit = _MISFIT**2 * (moved_kw**2 + np.mean(moved_kw**2)) / 2
        return np.sqrt(self.level_kw**2 * variance + misfit)

    def on(self, date: dt.date) -> "Model":
        """The same knowledge on a later day, when the coefficients have drifted."""
        days, stationary = (date - self.date).days, self.stationary
        kept = np.exp(-days / stationary.memory_days)
        noise_kw = self.level_kw * np.sqrt(self.noise.variance)
        lasting = stationary.from_noise * noise_kw
        covariance = (
            kept[:, None] * self.covariance * kept
            + np.diag((1 - kept**2) * (self.level_kw * stationary.deviation) ** 2)
            + days * lasting @ self.noise.correlation @ lasting.T
        )
        mean_kw = kept * self.mean_kw + (1 - kept) * self.level_kw * stationary.mean
        return replace(self, date=date, mean_kw=mean_kw, covariance=covariance)

    def after(self, day: Regressors, offtake_kw: Vector) -> "Model":
        """With one more day's readings, which are NaN where unknown."""
        before, known = self.on(day.conditions.date), np.flatnonzero(np.isfinite(offtake_kw))
        if not len(known):
            return replace(before, day_weight=1.0)
        read_kw, mixture = offtake_kw[known], before.mixture
        profiles, responses = self.terms(day.conditions)[known], day.moved_kw.T[known]
        unmoved_kw = profiles @ mixture.unmoved_kw
        answer_kw = (responses + profiles @ mixture.absorbed) @ mixture.weights_kw
        noise_kw = self.noise_kw(unmoved_kw + answer_kw, responses @ mixture.weights_kw, known)
        noise = noise_kw[:, None] * self.noise.correlation[np.ix_(known, known)] * noise_kw

        # The Kalman update, with more noise on a day that surprises.
        terms = np.hstack([profiles, responses])
        shared = terms @ before.covariance
        unknown, error_kw = shared @ terms.T, read_kw - terms @ before.mean_kw
        weight = _day_weight(error_kw, unknown, noise)
        noise /= weight
        whitening = _whitening(unknown + noise)
        gain, error, blamed = whitening @ shared, whitening @ error_kw, whitening @ noise
        moments = np.outer(error @ blamed, error @ blamed) + noise - blamed.T @ blamed

        # The log of the likelihood ratio between the forecasts with and without the responses.
        answer = whitening @ answer_kw
        score = answer @ (whitening @ (read_kw - unmoved_kw) - answer / 2)
        support = self.support + np.clip(score, -_MOST_A_DAY, _MOST_A_DAY)
        level_kw = self.level_kw + _LEVEL_GAIN * weight * (abs(read_kw).mean() - self.level_kw)
        return replace(
            before,
            level_kw=max(level_kw, NOTHING_KW),
            mean_kw=before.mean_kw + error @ gain,
            covariance=self._doubted(before.covariance - gain.T @ gain, weight),
            noise=self.noise.after(moments / np.outer(noise_kw, noise_kw), known, weight),
            support=float(np.clip(support, *_SUPPORT_LIMITS)),
            shows_response=bool(support > (0.0 if self.shows_response else DECISIVE)),
            day_weight=weight,
            feeds_in=self.feeds_in or bool(read_kw.min() < 0),
        )

    def _doubted(self, covariance: Matrix, day_weight: float) -> Matrix:
        """With part of the evidence forgotten, as by a variable forgetting factor.

        Where homes respond, a surprise may mean that the mixture is wrong. A filter that stayed
        sure of it would take the same error for noise, day after day.
        """
        kept = day_weight ** (_FORGETTING * self.chance_of_response)
        if kept == 1:
            return covariance
        relative = covariance / (self.level_kw * self.stationary.deviation) ** 2
        doubted = np.linalg.solve(kept * np.eye(len(relative)) + (1 - kept) * relative, covariance)
        return (doubted + doubted.T) / 2


def _day_weight(error_kw: Vector, unknown: Matrix, noise: Matrix) -> float:
    """By which the noise's covariance is divided, as Student's distribution has it."""

    def surprise(weight: float) -> float:
        return float(error_kw @ np.linalg.solve(unknown + noise / weight, error_kw)) / len(error_kw)

    weight = min(1.0, (_TAIL + 1) / (_TAIL + surprise(1.0)))
    # While the coefficients are vague, they would still take up much of a wild reading.
    while (left := surprise(weight)) > _TAIL + 1:
        weight *= (_TAIL + 1) / (_TAIL + left)
    return weight


def _whitening(covariance: Matrix) -> Matrix:
    """The matrix that makes errors of this covariance independent, with a variance of 1."""
    return linalg.lapack.dtrtri(np.linalg.cholesky(covariance), lower=True)[0]
