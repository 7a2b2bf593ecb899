"""The convex fit of one home.

The DSO knows the signal that it sent, so every answer must meet the optimality condition

    x_k − r̃ + ½·Aᵀ(Πᵀy_k + ν_k) + Gᵀθ_k = 0,    θ_k ≥ 0 and zero off the limits that x_k touches,

which is linear in `(r̃, Π, θ)`. Any solution reproduces every answer. There are many, and they
disagree on where a limit lets go, so a prior chooses among them.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from dso_agent.estimation.evidence import Evidence, Schedules
from dso_agent.estimation.forces import Forces
from dso_agent.estimation.sensitivity import Basis, Form, Survey
from dso_agent.estimation.wishes import wishes_of
from dso_agent.sparse_qp import SparseQp
from household.arrays import Indices, Vector, Weight, weigh

# Sizes are multiples of the home's own scale, so that no unit or currency is special.
_SUSPECT_COST = 100.0
"""For each unit of force from a limit that is not trusted: dearer than any prior."""

_SURPRISE, _SMALLEST_MOVE = 30.0, 3e-3
"""Close tariffs need only small forces, so a suspect costs this much over their distance."""

_EXACT_RESIDUAL = 3e-5
"""The spread allowed to exact answers. It only keeps the problem solvable when they misfit."""

_NEEDED = 1e-5
"""A suspect whose multiplier is above this is a limit."""


@dataclass(frozen=True, eq=False)
class Fit:
    sensitivity: Weight
    target: Vector
    trusted: Evidence
    surprises: int
    """How many suspects the answers could not be explained without."""
    residual_kw: float


def fit(seen: Schedules, evidence: Evidence, chosen: Indices, form: Form | Survey) -> Fit | None:
    """Fit the `chosen` answers, the first of which is the best tariff's. None if PIQP fails.

    A first pass finds the fewest suspects that must be limits. The second trusts those, drops
    the others, and lets the prior choose.
    """
    program = _Program(seen, chosen, form)
    needed = np.zeros_like(evidence.trusted)
    if (evidence.touched[:, chosen].any(axis=1) & ~evidence.trusted).any():
        forces = Forces(seen.rows, evidence, chosen, program.suspect_cost)
        if (solution := program.solve(forces)) is None:
            return None
        needed = forces.needed(solution[2] > program.needed_force)
        evidence = evidence.trusting(needed)
    if (solution := program.solve(Forces(seen.rows, evidence, chosen, None))) is None:
        return None

    wish, coefficients, _, residuals = solution
    layout, sensitivity = seen.rows.layout, program.basis.weight(coefficients)
    at_anchor = weigh(sensitivity, seen.tariffs[chosen[0]]) @ layout.offtake / 2
    target = seen.scale_kw * (wishes_of(layout).basis @ wish) + at_anchor
    residual_kw = seen.scale_kw * program.noise * float(abs(residuals).max())
    return Fit(sensitivity, target, evidence, int(needed.sum()), residual_kw)


class _Program:
    """The unknowns are the wishes, the coefficients of `Π`, the forces and the residuals."""

    def __init__(self, seen: Schedules, chosen: Indices, form: Form | Survey) -> None:
        layout, scale, wishes = seen.rows.layout, seen.scale_kw, wishes_of(seen.rows.layout)
        moves = (seen.tariffs[chosen] - seen.tariffs[chosen[0]]) / seen.tariff_scale
        self.basis = Basis(form, moves, scale / seen.tariff_scale)
        rounding = seen.reading_step_kw / 2 / scale
        self.noise = max(_EXACT_RESIDUAL, rounding)
        # A rounded reading must be two spreads off before a suspect is the cheaper explanation.
        cheapest = max(_SUSPECT_COST, 2 / self.noise if rounding else 0.0)
        apart = np.sqrt(np.square(moves[:, None] - moves).mean(axis=2))
        nearest = np.where(apart > 0, apart, np.inf).min(axis=1)
        self.suspect_cost = np.maximum(cheapest, _SURPRISE / np.maximum(nearest, _SMALLEST_MOVE))
        self.needed_force = max(_NEEDED, rounding)

        pressures = seen.signals[chosen] / scale + self.basis.offset
        self._right = (seen.actions[chosen] / scale + pressures @ layout.offtake / 2).ravel()
        responses = (self.basis.design() @ layout.offtake).reshape(-1, len(self._right))
        self._columns = [wishes.stacked(len(chosen)), sparse.csc_matrix(-responses.T / 2)]
        self._wish_precision = wishes.precision
        self._wish_cost = wishes.cost(seen.actions[chosen[0]] / scale)

    def solve(self, forces: Forces) -> list[Vector] | None:
        count, precision = len(self._right), self._wish_precision
        blocks = [*self._columns, forces.columns, _diagonal(np.full(count, self.noise), 0)]
        edges = np.cumsum([block.shape[1] for block in blocks])
        curvatures = np.concatenate(
            [self.basis.spreads() ** -2.0, forces.curvature, np.ones(count)]
        )
        linear, lower = np.zeros(edges[-1]), np.full(edges[-1], -np.inf)
        linear[: edges[0]], linear[edges[1] : edges[2]] = self._wish_cost, forces.cost
        lower[edges[1] : edges[2]] = forces.lower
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
