"""Newton's method in a box, for functions that are quadratic between kinks."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np
from scipy import linalg

from dso_agent.numerics.box import Box
from household.arrays import Matrix, Vector

State = TypeVar("State")

_MAX_TRIALS = 25


@dataclass(frozen=True, eq=False)
class Local(Generic[State]):
    """A function to second order at one tariff, and whatever speeds up the next evaluation."""

    tariff: Vector
    value: float
    gradient: Vector
    hessian: Matrix
    state: State


def minimise(
    evaluate: Callable[[Vector, State], Local[State]],
    here: Local[State],
    region: Box,
    least_curvature: Matrix,
    tolerance: float,
) -> Local[State]:
    """Descend until a step promises less than `tolerance`. The value never rises."""
    hessian = _at_least(here.hessian, least_curvature)
    for _ in range(_MAX_TRIALS):
        tariff = region.newton_point(here.tariff, here.gradient, hessian)
        step = tariff - here.tariff
        promised = -(here.gradient @ step + step @ hessian @ step / 2)
        if promised < tolerance:
            break
        trial = evaluate(tariff, here.state)
        jump = trial.gradient - here.gradient - hessian @ step
        if trial.value > here.value - 0.3 * promised and jump @ step > 0:
            # The step crossed a kink. Land on it, where its curvature can be seen.
            beyond = (trial.value - here.value + promised) / (jump @ step)
            share = float(np.clip(1 - beyond, 0.02, 0.9))
            landed = evaluate(here.tariff + share * step, here.state)
            trial = min(trial, landed, key=lambda local: local.value)
        if trial.value < here.value - 0.01 * promised:
            here, hessian = trial, _at_least(trial.hessian, least_curvature)
        elif jump @ step > step @ hessian @ step / 2:
            hessian = hessian + np.outer(jump, jump) / (
                jump @ step
            )  # the jump is the kink's normal
        else:
            hessian = 3 * hessian
    return here


def _at_least(hessian: Matrix, floor: Matrix) -> Matrix:
    ratios, directions = linalg.eigh(hessian, floor)
    weighted = floor @ directions
    return (weighted * np.maximum(ratios, 1.0)) @ weighted.T
