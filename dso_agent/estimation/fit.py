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

from dso_agent.estimation.evidence import LOWER, SIGNS, UPPER, Evidence, Schedules
from dso_agent.estimation.sensitivity import Basis, Form, Survey
from dso_agent.sparse_qp import SparseQp
from household.arrays import Indices, Mask, Matrix, Vector, Weight, weigh
from household.layout import Layout
from household.limits import Rows

# Sizes are multiples of the home's own scale, so that no unit or currency is special.
_DEPTH, _DEPTH_SPREAD = 0.2, 0.04
"""How firmly a trusted limit is taken to hold at the best tariff. The least multiplier that fits
would instead plant a kink exactly there, and the search would stop on it."""

_WISH_SPREAD = 1.0
"""How far a desired profile lies from what the home did."""

_PRICE_STEP, _FEED_IN_STEP, _PRICE_LEVEL = 0.5, 0.1, 10.0
"""How much the cost of energy changes from one slot to the next, and how large it can be."""

_SUSPECT_COST = 100.0
"""For each unit of force from a limit that is not trusted: dearer than any prior."""

_RARE = 5.0
"""Few homes reach their connection's limit, so any device's limit is the likelier explanation."""

_SURPRISE, _SMALLEST_MOVE = 30.0, 3e-3
"""Close tariffs need only small forces, so there a suspect costs this much for each unit of move."""

_EXACT_RESIDUAL = 3e-5
"""The spread allowed to exact answers. It only keeps the problem solvable when they misfit."""

_NEEDED = 1e-5
"""A suspect whose multiplier is above this is a limit."""

_BATTERY = ("charge", "discharge_home", "discharge_grid")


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
        forces = _Forces(seen.rows, evidence, chosen, program.suspect_cost)
        if (solution := program.solve(forces)) is None:
            return None
        needed = forces.needed(solution[2] > program.needed_force)
        evidence = evidence.trusting(needed)
    if (solution := program.solve(_Forces(seen.rows, evidence, chosen, None))) is None:
        return None

    wish, coefficients, _, residuals = solution
    layout, sensitivity = seen.rows.layout, program.basis.weight(coefficients)
    at_anchor = weigh(sensitivity, seen.tariffs[chosen[0]]) @ layout.offtake / 2
    target = seen.scale_kw * (_wishes(layout)[0] @ wish) + at_anchor
    residual_kw = seen.scale_kw * program.noise * float(abs(residuals).max())
    return Fit(sensitivity, target, evidence, int(needed.sum()), residual_kw)


class _Program:
    """The unknowns are the wishes, the coefficients of `Π`, the forces and the residuals."""

    def __init__(self, seen: Schedules, chosen: Indices, form: Form | Survey) -> None:
        layout, scale = seen.rows.layout, seen.scale_kw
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
        self._columns = [_stacked_wishes(layout, len(chosen)), sparse.csc_matrix(-responses.T / 2)]
        _, self._wish_precision, wished = _wishes(layout)
        self._wish_cost = np.zeros(self._wish_precision.shape[0])
        self._wish_cost[: wished.sum()] = -seen.actions[chosen[0], wished] / scale / _WISH_SPREAD**2

    def solve(self, forces: "_Forces") -> list[Vector] | None:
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


class _Forces:
    """The multipliers `θ`: one for each limit that each answer touches.

    With a `suspect_cost`, suspects have multipliers too. Without, the prior on depth applies.
    """

    def __init__(
        self, rows: Rows, evidence: Evidence, chosen: Indices, suspect_cost: Vector | None
    ) -> None:
        touched, trusted = evidence.touched[:, chosen], evidence.trusted[:, None, :]
        # A row held from both sides has one multiplier of either sign.
        pinned = touched[LOWER] & trusted[LOWER] & touched[UPPER] & trusted[UPPER]
        one_sided = touched & ~pinned & (trusted | (suspect_cost is not None))
        one_sided[UPPER] |= pinned
        side, answer, row = one_sided.nonzero()
        signed, self._suspect = ~pinned[answer, row], ~evidence.trusted[side, row]
        self._side, self._row, self._shape = side, row, evidence.level.shape

        # At the best tariff a second copy, drawn towards the typical depth, takes the first part.
        # A battery that stays full or empty for some slots has one jump in its value of energy.
        stays = np.isin(row, _range(rows, "stored")[1:]) & touched[side, answer, row - 1]
        deep = signed & (answer == 0) & ~stays & (suspect_cost is None)
        copies = np.ones(deep.sum())
        self.curvature = np.append(np.full(len(row), 1e-4), copies / _DEPTH_SPREAD**2)
        rare = np.isin(row, [*_range(rows, "offtake"), *_range(rows, "injection")])
        costs = self._suspect * rows.norms[row] * np.where(rare, _RARE, 1.0)
        costs *= 0.0 if suspect_cost is None else suspect_cost[answer]
        self.cost = np.append(costs, -copies * _DEPTH / _DEPTH_SPREAD**2)
        self.lower = np.append(np.where(signed, 0.0, -np.inf), 0 * copies)

        side, answer, row = (np.append(index, index[deep]) for index in (side, answer, row))
        normals, size = _sparse_rows(rows)[row], rows.layout.size
        lengths = np.diff(normals.indptr)
        entries = -normals.data * np.repeat(SIGNS[side], lengths)
        places = normals.indices + np.repeat(answer * size, lengths)
        self.columns = sparse.csc_matrix(
            (entries, places, normals.indptr), (len(chosen) * size, len(row))
        )

    def needed(self, positive: Mask) -> Mask:
        needed, used = np.zeros(self._shape, dtype=bool), positive & self._suspect
        needed[self._side[used], self._row[used]] = True
        return needed


def _range(rows: Rows, group: str) -> range:
    return range(rows.count)[rows.groups.get(group, slice(0))]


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


@lru_cache(maxsize=64)
def _wishes(layout: Layout) -> tuple[Matrix, sparse.csc_matrix, Mask]:
    """`r̃` as a desired profile less a cost of energy and plus a feed-in reward, with its prior.

    A battery desires nothing, so its charging and discharging share one cost in each slot. Seeing
    either one therefore tells where the other begins.
    """
    wished = np.ones(layout.size, dtype=bool)
    for name in _BATTERY:
        wished[layout.blocks.get(name, slice(0))] = False
    wishes = np.hstack([np.eye(layout.size)[:, wished], -layout.offtake.T, layout.injection.T])
    steps = np.diff(np.eye(layout.slots), axis=0)
    roughness, level = steps.T @ steps, np.eye(layout.slots) / _PRICE_LEVEL**2
    precision = sparse.block_diag(
        [
            sparse.identity(wished.sum()) / _WISH_SPREAD**2,
            sparse.csc_matrix(roughness / _PRICE_STEP**2 + level),
            sparse.csc_matrix(roughness / _FEED_IN_STEP**2 + level),
        ],
        format="csc",
    )
    return wishes, precision, wished


@lru_cache(maxsize=256)
def _stacked_wishes(layout: Layout, count: int) -> sparse.csc_matrix:
    return sparse.vstack([sparse.csc_matrix(_wishes(layout)[0])] * count, format="csc")


@lru_cache(maxsize=64)
def _sparse_rows(rows: Rows) -> sparse.csr_matrix:
    return sparse.csr_matrix(np.vstack([np.eye(rows.layout.size), rows.coupling]))
