"""Slot-by-slot bounds: a regulator's limits, a trust region, or `ν ≥ 0`."""

from collections.abc import Callable
from dataclasses import dataclass

import daqp
import numpy as np

from household.arrays import Matrix, Vector


@dataclass(frozen=True, eq=False)
class Box:
    lower: Vector
    upper: Vector

    @staticmethod
    def around(centre: Vector, radius: Vector | float) -> "Box":
        return Box(centre - radius, centre + radius)

    @staticmethod
    def nonnegative(size: int) -> "Box":
        return Box(np.zeros(size), np.full(size, np.inf))

    def __and__(self, other: "Box") -> "Box":
        return Box(np.maximum(self.lower, other.lower), np.minimum(self.upper, other.upper))

    def clip(self, point: Vector) -> Vector:
        return np.clip(point, self.lower, self.upper)

    def shifted_to(self, level: float, shape: Vector, measure: Callable[[Vector], float]) -> Vector:
        """`shape` plus the constant that gives the measure this level, or as near as it can.

        This is how a tariff is brought to the price that homes are to pay.
        """
        from scipy.optimize import brentq  # Slow to import, and most runs never get here.

        def excess(shift: float) -> float:
            return measure(self.clip(shape + shift)) - level

        least, most = float((self.lower - shape).min()), float((self.upper - shape).max())
        if excess(least) >= 0:
            return self.lower
        if excess(most) <= 0:
            return self.upper
        return self.clip(shape + brentq(excess, least, most, xtol=1e-15))

    def newton_point(self, point: Vector, gradient: Vector, hessian: Matrix) -> Vector:
        """The minimiser, within the box, of the convex quadratic with this gradient at `point`."""
        # Scaled so that the solver's absolute tolerances mean the same for every caller.
        curvature = float(hessian.diagonal().mean())
        hessian, gradient = hessian / curvature, gradient / curvature
        lower, upper = self.lower - point, self.upper - point
        step, _, status, _ = daqp.solve(
            hessian,
            gradient,
            np.zeros((0, len(point))),
            np.minimum(upper, 1e30),
            np.maximum(lower, -1e30),
            primal_tol=1e-13,
            eps_prox=0.0,
        )
        if status < 0:
            step = _by_least_squares(hessian, gradient, lower, upper)
        moved = self.clip(point + step)
        # Exactly on a bound, so that "is this signal zero?" has one answer.
        return np.where(moved - self.lower < 1e-13, self.lower, moved)


def _by_least_squares(hessian: Matrix, gradient: Vector, lower: Vector, upper: Vector) -> Vector:
    """The same step, more slowly. DAQP gives up when the Hessian is nearly singular."""
    from scipy.optimize import lsq_linear  # Slow to import, and most runs never get here.

    values, axes = np.linalg.eigh(hessian)
    roots = np.sqrt(np.maximum(values, 1e-14 * values[-1]))
    bounds = (lower, np.maximum(upper, np.nextafter(lower, np.inf)))
    return lsq_linear((axes * roots).T, -gradient @ axes / roots, bounds, "bvls", tol=1e-14).x
