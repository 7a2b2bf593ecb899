"""The projection onto a home's limits, which is the home's answer to any question (Lemma 1)."""

import math

import numpy as np

from household.arrays import Mask, Vector
from household.face import Face
from household.limits import Limits
from household.solvers import Daqp, Osqp

_HELD_KW = 1e-10
"""A row this close to a bound is on it: well above DAQP's error, far below any probe's effect."""

_RESIDUAL_KW = 1e-8
"""The most by which an answer may miss the optimality conditions."""

_ORDINARY_KW = 20.0
"""Beyond this size of target, rounding error and both tolerances grow with it."""
_MOST_STEPS = 80


class ProjectionError(ArithmeticError):
    """Neither solver gave an answer that passes the optimality conditions."""


class Infeasible(ProjectionError):
    """No action meets all the limits."""


class Projector:
    """Warm DAQP first, then cold DAQP, then OSQP; nothing is returned unchecked.

    The solver only says which limits hold. The action is then worked out afresh on that face,
    so that it does not depend, even in the last bit, on what was solved before. That is why a
    restarted prosumer changes nothing in a run.
    """

    face: Face
    """The face of the latest answer."""

    def __init__(self, limits: Limits) -> None:
        self.limits, self._warm, self._held = limits, Daqp(_consistent(limits)), b""

    def set_limits(self, limits: Limits) -> None:
        if _consistent(limits).has_shape_of(self.limits):
            self._warm.set_bounds(limits)
        else:
            self._warm, self._held = Daqp(limits), b""
        self.limits = limits

    def project(self, target: Vector) -> Vector:
        size_kw = float(abs(target).max())
        if not math.isfinite(size_kw):
            raise ProjectionError("the point to project is not finite")
        scale = max(1.0, size_kw / _ORDINARY_KW)
        for _ in ("warm", "cold"):
            if (
                action := self._certify(target, scale, self._warm.solve(target, scale))
            ) is not None:
                return action
            self._warm = Daqp(self.limits)
        second = Osqp(self.limits)
        if (action := self._certify(target, scale, second.solve(target))) is not None:
            return action
        if second.infeasible:
            raise Infeasible("no schedule meets all the limits")
        raise ProjectionError("neither solver met the optimality conditions")

    def project_priced(self, target: Vector, price: float) -> Vector:
        """Minimise `‖x − target‖² + price · u`, where `u` is the last variable. Returns `x`.

        That is the projection of `(target, τ)` for the `τ` at which `u − τ = price / 2`. This gap
        falls with `τ` and is linear on each face, so Newton's method ends in a few steps.
        """
        last, wanted = np.zeros(len(target) + 1), price / 2
        last[-1], still = 1.0, np.zeros(self.limits.rows.count)
        low, high = self.limits.lower[len(target)] - wanted, math.inf
        aim = low
        for _ in range(_MOST_STEPS):
            point = self.project(np.append(target, aim))
            gap = point[-1] - aim - wanted
            if abs(gap) <= _HELD_KW * max(1.0, wanted):
                return point[:-1]
            low, high = (aim, high) if gap > 0 else (low, aim)
            aim += gap / max(1 - self.face.project(last, still)[-1], _HELD_KW)
            aim = aim if low < aim < high else (low + high) / 2
        raise ProjectionError("no peak met the optimality conditions")

    def sketch(self, target: Vector) -> Vector:
        """The projection on DAQP's word alone, for models that are solved thousands of times."""
        solution = self._warm.solve(target, max(1.0, float(abs(target).max()) / _ORDINARY_KW))
        if solution is None:
            return self.project(target)
        self._hold((solution[1] != 0) | (self.limits.upper - self.limits.lower < _HELD_KW))
        return solution[0]

    def _hold(self, held: Mask) -> None:
        if (key := held.tobytes()) != self._held:
            self._held, self.face = key, Face(self.limits.rows, held)

    def _certify(
        self, target: Vector, scale: float, solution: tuple[Vector, Vector] | None
    ) -> Vector | None:
        """Polish a solver's answer, and return it if it meets the optimality conditions."""
        if solution is None:
            return None
        rough, multipliers = solution
        rows, lower, upper = self.limits.rows, self.limits.lower, self.limits.upper
        values, near = rows.values(rough), _HELD_KW * scale
        at_lower = (values - lower < near) | (multipliers < -near)
        at_upper = (upper - values < near) | (multipliers > near)
        self._hold(at_lower | at_upper)
        levels = np.where(at_lower, lower, np.where(at_upper, upper, 0.0))
        action = self.face.project(target, levels)

        values, size = rows.values(action), len(action)
        residuals = np.concatenate(
            [
                lower - values,
                values - upper,
                np.where(multipliers < -near, values - lower, 0.0),
                np.where(multipliers > near, upper - values, 0.0),
                abs(action - target + multipliers[:size] + multipliers[size:] @ rows.coupling),
            ]
        )
        return action if residuals.max() <= _RESIDUAL_KW * scale else None


def _consistent(limits: Limits) -> Limits:
    if np.any(limits.lower > limits.upper):
        raise Infeasible("a lower limit lies above its upper limit")
    return limits
