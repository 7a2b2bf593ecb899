"""The cheapest action within a home's limits: a linear program, on HiGHS.

Many actions are equally cheap, and a warm solver returns whichever lies nearest to its last one.
So the program is solved twice: for the cost, and then, among the cheapest actions, for a fixed
order of preference. The action is then worked out afresh from the limits that hold, so that it
does not depend, even in the last bit, on what was solved before.
"""

import math
import random
from functools import cache

import numpy as np

from household.arrays import Vector
from household.devices import BLOCKS
from household.face import Face
from household.layout import Layout
from household.limits import Limits
from household.projection import Infeasible, ProjectionError
from household.simplex import Simplex

_TIE = 1e-9
"""Of the dearest price. A limit whose multiplier is smaller than this costs nothing to leave."""
_CLOSE_CALL = (1e-12, 1e-8)
"""A multiplier in here may count as a tie from one starting point, and not from another."""
_COST_SCALE = 1e4
"""HiGHS's finest tolerance is 1e-10. Costs of this size put it below every close call."""
_HELD_KW = 1e-9
_RESIDUAL = 1e-8
"""The most by which an answer may miss optimality, in kW and as a share of the dearest price."""
_ORDINARY_KW = 20.0
"""Beyond this size of action, rounding error and the tolerances in kW grow with it."""


class LeastCost:
    """Warm first, then cold; nothing is returned unchecked."""

    def __init__(self, limits: Limits) -> None:
        self._limits = limits
        self._warm: Simplex | None = None

    def set_limits(self, limits: Limits) -> None:
        if not limits.has_shape_of(self._limits):
            self._warm = None
        self._limits = limits

    def solve(self, cost: Vector) -> Vector:
        dearest = float(abs(cost).max())
        if not math.isfinite(dearest):
            raise ProjectionError("the price is not finite")
        cost = cost / (dearest or 1.0)
        if self._warm and (action := self._attempt(self._warm, cost, cold=False)) is not None:
            return action
        # Prices that differ by just HiGHS's tolerance can defeat it. Rounded, they tie or do not.
        for exact_or_rounded in (cost, _RESIDUAL * np.round(cost / _RESIDUAL)):
            cold = self._warm = Simplex(self._limits)
            if (action := self._attempt(cold, exact_or_rounded, cold=True)) is not None:
                return action
        if cold.infeasible:
            raise Infeasible("no schedule meets all the limits")
        raise ProjectionError("the solver did not meet the optimality conditions")

    def _attempt(self, solver: Simplex, cost: Vector, *, cold: bool) -> Vector | None:
        """A cold solver always starts from the same point, so it settles the close calls."""
        lower, upper = self._limits.lower, self._limits.upper
        if (cheapest := solver.solve(_COST_SCALE * cost, lower, upper)) is None:
            return None
        multipliers = cheapest[1] / _COST_SCALE
        at_lower, at_upper = multipliers > _TIE, multipliers < -_TIE
        floor, ceiling = np.where(at_upper, upper, lower), np.where(at_lower, lower, upper)
        preference = _preference(self._limits.rows.layout, len(cost))
        preferred = solver.solve(_COST_SCALE * preference, floor, ceiling)
        if preferred is None:
            return None
        calls = np.r_[multipliers[lower < upper], preferred[1][floor < ceiling] / _COST_SCALE]
        if not cold and ((abs(calls) > _CLOSE_CALL[0]) & (abs(calls) < _CLOSE_CALL[1])).any():
            return None
        action = self._polished(preferred[0])
        return action if self._optimal(action, cost, multipliers, floor, ceiling) else None

    def _polished(self, rough: Vector) -> Vector:
        rows, lower, upper = self._limits.rows, self._limits.lower, self._limits.upper
        values, near = rows.values(rough), _HELD_KW * _scale(rough)
        at_lower, at_upper = values - lower < near, upper - values < near
        levels = np.where(at_lower, lower, np.where(at_upper, upper, 0.0))
        return Face(rows, at_lower | at_upper).project(np.zeros_like(rough), levels)

    def _optimal(
        self, action: Vector, cost: Vector, multipliers: Vector, floor: Vector, ceiling: Vector
    ) -> bool:
        """Within the limits, on each that has a multiplier, and the multipliers give the cost."""
        rows, size = self._limits.rows, len(action)
        values = rows.values(action)
        outside_kw = np.maximum(floor - values, values - ceiling).max()
        unexplained = abs(cost - multipliers[:size] - multipliers[size:] @ rows.coupling).max()
        return bool(outside_kw <= _RESIDUAL * _scale(action) and unexplained <= _RESIDUAL)


def _scale(action: Vector) -> float:
    return max(1.0, float(abs(action).max()) / _ORDINARY_KW)


@cache
def _preference(layout: Layout, size: int) -> Vector:
    """Everything as early as possible, as a real controller has it.

    The steps from slot to slot are uneven, so that no two ways of being late weigh the same.
    """
    draw = random.Random(0).random  # The one method whose sequence Python keeps in every version.
    lateness = np.array(
        [(slot + draw() / 2) for _ in layout.blocks for slot in range(layout.slots)]
    )
    reluctance = np.repeat([BLOCKS[block].reluctance for block in layout.blocks], layout.slots)
    weights = reluctance + lateness / layout.slots
    return np.r_[weights / abs(weights).max(), np.ones(size - layout.size)]  # and a low peak
