"""Slot-by-slot bounds: a regulator's limits, a trust region, or `ν ≥ 0`."""

from dataclasses import dataclass

import daqp
import numpy as np

from dso_agent.errors import RunError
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

    def newton_point(self, point: Vector, gradient: Vector, hessian: Matrix) -> Vector:
        """The minimiser, within the box, of the convex quadratic with this slope at `point`."""
        # Scaled so that the solver's absolute tolerances mean the same for every caller.
        curvature = float(hessian.diagonal().mean())
        step, _, status, _ = daqp.solve(
            hessian / curvature,
            gradient / curvature,
            np.zeros((0, len(point))),
            np.minimum(self.upper - point, 1e30),
            np.maximum(self.lower - point, -1e30),
            primal_tol=1e-13,
            eps_prox=0.0,
        )
        if status < 0:
            raise RunError(f"A Newton step failed (DAQP status {status}). Please report this.")
        moved = self.clip(point + step)
        # Exactly on a bound, so that "is this signal zero?" has one answer.
        return np.where(moved - self.lower < 1e-13, self.lower, moved)
