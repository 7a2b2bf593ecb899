"""One step's quadratic program: the peak as an epigraph, and the price paid as an equation."""

from dataclasses import dataclass

import numpy as np
import piqp

from dso_agent.numerics.box import Box
from dso_agent.sqp.objective import FLATNESS
from household.arrays import Matrix, Vector

PRICE_WEIGHT = 1.0
"""An exact penalty: a price that is 1% off cannot buy 1% of the peak."""


@dataclass(frozen=True, eq=False)
class Tangents:
    """Functions of the tariff to first order: `values + gradients · step`."""

    values: Vector
    gradients: Matrix

    def at(self, step: Vector) -> Vector:
        return self.values + self.gradients @ step


def best_step(
    deviation: Vector, loadings: Tangents, floor: float, price_error: Tangents, steps: Box
) -> Vector:
    """Minimise `max(loadings, floor) + FLATNESS · distance + PRICE_WEIGHT · |price error|`.

    `deviation` is the tariff's from flat. The caller judges the step, whatever PIQP's status.
    """
    slots, top = len(deviation), max(float(loadings.values.max()), floor)
    loadings = Tangents(loadings.values / top, loadings.gradients / top)
    # The unknowns are the step, the highest loading, and the price error's two signs.
    curvature = np.r_[np.full(slots, 2 * FLATNESS / slots), np.zeros(3)]
    rows = np.c_[
        loadings.gradients, -np.ones(len(loadings.values)), np.zeros((len(loadings.values), 2))
    ]
    solver = piqp.DenseSolver()
    solver.settings.eps_abs = solver.settings.eps_duality_gap_abs = 1e-10
    solver.setup(
        np.asfortranarray(np.diag(curvature)),
        np.r_[curvature[:slots] * deviation, 1.0, PRICE_WEIGHT, PRICE_WEIGHT],
        np.asfortranarray(np.c_[price_error.gradients, 0.0, -1.0, 1.0]),
        -price_error.values,
        np.asfortranarray(rows),
        h_u=-loadings.values,
        x_l=np.r_[steps.lower, floor / top, 0.0, 0.0],
        x_u=np.r_[np.maximum(steps.upper, steps.lower + 1e-12), np.full(3, np.inf)],
    )
    solver.solve()
    step = np.array(solver.result.x[:slots])
    return steps.clip(step) if np.isfinite(step).all() else np.zeros(slots)
