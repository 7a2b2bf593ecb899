"""Homes' tangents, read from their schedules with no program to solve.

Between two answers that are a hair apart, the rows that stood still are held by limits, and all
others are free. That gives the face, on which the offtake moves by `−S·(Π·Δy + Δν)`.
"""

import numpy as np

from dso_agent.community.stillness import STILL_KW
from dso_agent.model.tangents import Tangent
from household.arrays import Matrix, Vector

_MISFIT = 1e-4
"""Of what the probe moved. More shows a kink on the way, or that `Π` is not one number."""

_FELT_KW = 1e3 * STILL_KW
"""The tariff must have moved the home by so much, for `Π` to be told from noise."""


def measured(response: Matrix, tariff: Vector, signal: Vector, fall_kw: Vector) -> Tangent | None:
    """None unless one number for `Π` explains the fall in offtake under these small changes."""
    fall_kw, per_unit = fall_kw - response @ signal, response @ tariff
    size_kw, overlap = float(abs(fall_kw).max()), float(fall_kw @ per_unit)
    # Along a single free direction, some number explains any move, even one that met a kink.
    several_directions = np.vdot(response, response) < (1 - _MISFIT) * response.trace() ** 2
    if size_kw < _FELT_KW or overlap <= 0 or not several_directions:
        return None
    sensitivity = overlap / float(per_unit @ per_unit)
    error_kw = float(abs(fall_kw - sensitivity * per_unit).max())
    return Tangent(sensitivity, response, error_kw) if error_kw <= _MISFIT * size_kw else None
