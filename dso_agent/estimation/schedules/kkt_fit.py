"""The convex fit of one home.

The DSO knows the signal that it sent, so every answer must meet the optimality condition

    x_k − r̃ + ½·Aᵀ(Πᵀy_k + ν_k) + Gᵀθ_k = 0,    θ_k ≥ 0 and zero off the limits that x_k touches,

which is linear in `(r̃, Π, θ)`. Any solution reproduces every answer. There are many, and they
disagree on where a limit lets go, so a prior chooses among them.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import sparse

from dso_agent.estimation.schedules.active_limits import ActiveLimits, Multipliers, Schedules
from dso_agent.estimation.schedules.sensitivity import Form, Regressors, Survey
from dso_agent.numerics.sparse_qp import SparseQp
from household.arrays import Indices, Matrix, Vector, Weight, weigh
from household.layout import Layout

_DESIRED_SPREAD = 1.0
"""How far a desired profile lies from what the home did."""

_PRICE_STEP, _FEED_IN_STEP, _PRICE_LEVEL = 0.5, 0.1, 10.0
"""How much the cost of energy changes from one slot to the next, and how large it can be."""

_BATTERY = ("charge", "discharge_home", "discharge_grid")


class TargetPrior:
    """The map from the three parts to `r̃`, and a Gaussian prior on them."""

    def __init__(self, layout: Layout) -> None:
        self._desired = np.ones(layout.size, dtype=bool)
        for name in _BATTERY:
            self._desired[layout.blocks.get(name, slice(0))] = False
        profile = np.eye(layout.size)[:, self._desired]
        self.design: Matrix = np.hstack([profile, -layout.offtake.T, layout.injection.T])
        steps = np.diff(np.eye(layout.slots), axis=0)
        roughness, level = steps.T @ steps, np.eye(layout.slots) / _PRICE_LEVEL**2
        self.precision = sparse.block_diag(
            [
                sparse.identity(self._desired.sum()) / _DESIRED_SPREAD**2,
                sparse.csc_matrix(roughness / _PRICE_STEP**2 + level),
                sparse.csc_matrix(roughness / _FEED_IN_STEP**2 + level),
            ],
            format="csc",
        )
        self._stacks: dict[int, sparse.csc_matrix] = {}

    def cost(self, action: Vector) -> Vector:
        """The prior's linear term, which centres the desired profile on this action."""
        cost = np.zeros(self.design.shape[1])
        cost[: self._desired.sum()] = -action[self._desired] / _DESIRED_SPREAD**2
        return cost

    def stacked(self, answers: int) -> sparse.csc_matrix:
        """`design`, once for each answer."""
        if answers not in self._stacks:
            once = sparse.csc_matrix(self.design)
            self._stacks[answers] = sparse.vstack([once] * answers, format="csc")
        return self._stacks[answers]


target_prior_of = lru_cache(maxsize=64)(TargetPrior)


# Sizes are multiples of the home's own scale, so that no unit or currency is special.
_SUSPECT_COST = 100.0
"""For each unit of multiplier from a limit that is not trusted: dearer than any prior."""

_SURPRISE, _SMALLEST_MOVE = 30.0, 3e-3
"""Close tariffs need only small multipliers, so a suspect costs this much over their distance."""

_EXACT_RESIDUAL = 3e-5
"""The spread allowed to exact answers. It only keeps the problem solvable when they misfit."""

_NEEDED = 1e-5
"""A suspect whose multiplier is above this is a limit."""


@dataclass(frozen=True, eq=False)
class Fit:
    sensitivity: Weight
    target: Vector
    trusted: ActiveLimits
    surprises: int
    """How many suspects the answers could not be explained without."""
    residual_kw: float


def fit(seen: Schedules, active: ActiveLimits, chosen: Indices, form: Form | Survey) -> Fit | None:
    """Fit the `chosen` answers, the first of which is the best tariff's. None if PIQP fails.

    A first pass finds the fewest suspects that must be limits. The second trusts those, drops
    the others, and lets the prior choose.
    """
    program = _Program(seen, chosen, form)
    needed = np.zeros_like(active.trusted)
    if (active.touched[:, chosen].any(axis=1) & ~active.trusted).any():
        multipliers = Multipliers(seen.rows, active, chosen, program.suspect_cost)
        if (solution := program.solve(multipliers)) is None:
            return None
        needed = multipliers.needed(solution[2] > program.needed_multiplier)
        active = active.trusting(needed)
    if (solution := program.solve(Multipliers(seen.rows, active, chosen, None))) is None:
        return None

    parts, coefficients, _, residuals = solution
    layout, sensitivity = seen.rows.layout, program.regressors.weight(coefficients)
    at_anchor = weigh(sensitivity, seen.tariffs[chosen[0]]) @ layout.offtake / 2
    target = seen.scale_kw * (target_prior_of(layout).design @ parts) + at_anchor
    residual_kw = seen.scale_kw * program.noise * float(abs(residuals).max())
    return Fit(sensitivity, target, active, int(needed.sum()), residual_kw)


class _Program:
    """Unknown are the parts of `r̃`, the coefficients of `Π`, the multipliers and the residuals."""

    def __init__(self, seen: Schedules, chosen: Indices, form: Form | Survey) -> None:
        layout, scale, prior = seen.rows.layout, seen.scale_kw, target_prior_of(seen.rows.layout)
        moves = (seen.tariffs[chosen] - seen.tariffs[chosen[0]]) / seen.tariff_scale
        self.regressors = Regressors(form, moves, scale / seen.tariff_scale)
        rounding = seen.reading_step_kw / 2 / scale
        self.noise = max(_EXACT_RESIDUAL, rounding)
        # A rounded reading must be two spreads off before a suspect is the cheaper explanation.
        cheapest = max(_SUSPECT_COST, 2 / self.noise if rounding else 0.0)
        apart = np.sqrt(np.square(moves[:, None] - moves).mean(axis=2))
        nearest = np.where(apart > 0, apart, np.inf).min(axis=1)
        self.suspect_cost = np.maximum(cheapest, _SURPRISE / np.maximum(nearest, _SMALLEST_MOVE))
        self.needed_multiplier = max(_NEEDED, rounding)

        pressures = seen.signals[chosen] / scale + self.regressors.offset
        self._right = (seen.actions[chosen] / scale + pressures @ layout.offtake / 2).ravel()
        responses = (self.regressors.design() @ layout.offtake).reshape(-1, len(self._right))
        self._columns = [prior.stacked(len(chosen)), sparse.csc_matrix(-responses.T / 2)]
        self._target_precision = prior.precision
        self._target_cost = prior.cost(seen.actions[chosen[0]] / scale)

    def solve(self, multipliers: Multipliers) -> list[Vector] | None:
        count, precision = len(self._right), self._target_precision
        blocks = [*self._columns, multipliers.columns, _diagonal(np.full(count, self.noise), 0)]
        edges = np.cumsum([block.shape[1] for block in blocks])
        curvatures = np.concatenate(
            [self.regressors.spreads() ** -2.0, multipliers.curvature, np.ones(count)]
        )
        linear, lower = np.zeros(edges[-1]), np.full(edges[-1], -np.inf)
        linear[: edges[0]], linear[edges[1] : edges[2]] = self._target_cost, multipliers.cost
        lower[edges[1] : edges[2]] = multipliers.lower
        hessian = _side_by_side([precision, _diagonal(curvatures, edges[0])], edges[-1])
        equations, upper = _side_by_side(blocks, count), np.full(edges[-1], np.inf)
        solution = SparseQp(hessian, equations, self._right, lower, upper).solve(linear)
        return None if solution is None else np.split(solution, edges[:-1])


def _diagonal(entries: Vector, first_row: int) -> sparse.csc_matrix:
    places = np.arange(len(entries) + 1)
    shape = (first_row + len(entries), len(entries))
    return sparse.csc_matrix((entries, first_row + places[:-1], places), shape)


def _side_by_side(blocks: list[sparse.csc_matrix], height: int) -> sparse.csc_matrix:
    """`hstack`, without the checks that would cost more than the solve."""
    lengths = np.concatenate([np.diff(block.indptr) for block in blocks])
    entries = np.concatenate([block.data for block in blocks])
    places = np.concatenate([block.indices for block in blocks])
    return sparse.csc_matrix(
        (entries, places, np.append(0, lengths.cumsum())), (height, len(lengths))
    )
