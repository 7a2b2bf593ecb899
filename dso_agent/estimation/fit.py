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

from dso_agent.estimation.evidence import SIGNS, UPPER, Evidence, Schedules
from dso_agent.estimation.sensitivity import Basis, Form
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

_SUSPECT_COST = 1e3
"""For each unit of force from a limit that is not trusted: dearer than any prior."""

_EXACT_RESIDUAL = 3e-5
"""The spread allowed to exact answers. It only keeps the problem solvable when they misfit."""

_NEEDED = 1e-5
"""A suspect whose multiplier is above this is a limit."""

_BATTERY = ("charge", "discharge_home", "discharge_grid")


@dataclass(frozen=True, eq=False)
class Fit:
    sensitivity: Weight
    target: Vector
    needed: Mask
    """By side and row: the suspects without which some answer cannot be explained."""
    residual_kw: float


def fit(seen: Schedules, evidence: Evidence, chosen: Indices, form: Form) -> Fit | None:
    """Fit the `chosen` answers, the first of which is the best tariff's. None if PIQP fails."""
    rows, layout, scale = seen.rows, seen.rows.layout, seen.scale_kw
    anchor, count = seen.tariffs[chosen[0]], len(chosen)
    basis = Basis(form, (seen.tariffs[chosen] - anchor) / seen.tariff_scale)
    wishes, wish_precision, wished = _wishes(layout)
    forces = _Forces(rows, evidence, chosen)
    noise = max(_EXACT_RESIDUAL, seen.reading_step_kw / 2 / scale)

    blocks = [
        _stacked(layout, count)[0],
        _stacked(layout, count)[1] @ basis.design(),
        forces.columns,
        noise * sparse.identity(count * layout.size, format="csc"),
    ]
    edges = np.cumsum([block.shape[1] for block in blocks])
    curvatures = [basis.spreads() ** -2.0, forces.curvature, np.ones(blocks[3].shape[1])]
    linear = np.zeros(edges[-1])
    linear[: wished.sum()] = -seen.actions[chosen[0], wished] / scale / _WISH_SPREAD**2
    linear[edges[1] : edges[2]] = forces.cost
    lower, upper = np.full(edges[-1], -np.inf), np.full(edges[-1], np.inf)
    lower[edges[1] : edges[2]], upper[edges[1] : edges[2]] = forces.lower, forces.upper
    lower[edges[0]] = 0.0  # nobody wants more because it costs more

    solution = SparseQp(
        sparse.block_diag([wish_precision, sparse.diags(np.concatenate(curvatures))], format="csc"),
        sparse.hstack(blocks, format="csc"),
        (seen.actions[chosen] + seen.signals[chosen] @ layout.offtake / 2).ravel() / scale,
        lower,
        upper,
    ).solve(linear)
    if solution is None:
        return None

    wish, coefficients, multipliers, residuals = np.split(solution, edges[:-1])
    sensitivity = basis.weight(coefficients) * scale / seen.tariff_scale
    return Fit(
        sensitivity,
        scale * (wishes @ wish) + weigh(sensitivity, anchor) @ layout.offtake / 2,
        forces.needed(multipliers > max(_NEEDED, 3 * noise * (seen.reading_step_kw > 0))),
        scale * noise * float(abs(residuals).max()),
    )


class _Forces:
    """The multipliers `θ`: one for each limit that each answer touches."""

    def __init__(self, rows: Rows, evidence: Evidence, chosen: Indices) -> None:
        touched, trusted = evidence.touched[:, chosen], evidence.trusted[:, None, :]
        # A row held from both sides has one multiplier of either sign.
        pinned = (touched & trusted).all(axis=0)
        one_sided = touched & ~pinned
        one_sided[UPPER] |= pinned
        side, answer, row = one_sided.nonzero()
        signed, suspect = ~pinned[answer, row], ~evidence.trusted[side, row]

        # At the best tariff a second copy, drawn towards the typical depth, takes the first part.
        deep = (signed & ~suspect & (answer == 0) & ~rows.spans_slots[row]).nonzero()[0]
        self._side, answer, self._row = (np.r_[index, index[deep]] for index in (side, answer, row))
        self._suspect = np.r_[suspect, np.zeros(len(deep), dtype=bool)]
        self._shape = evidence.level.shape
        self.curvature = np.r_[np.full(len(row), 1e-4), np.full(len(deep), _DEPTH_SPREAD**-2)]
        self.cost = np.r_[
            _SUSPECT_COST * suspect * rows.norms[row],
            np.full(len(deep), -_DEPTH / _DEPTH_SPREAD**2),
        ]
        self.lower = np.r_[np.where(signed, 0.0, -np.inf), np.zeros(len(deep))]
        self.upper = np.full(len(self._row), np.inf)

        normals, size = _sparse_rows(rows)[self._row], rows.layout.size
        lengths = np.diff(normals.indptr)
        self.columns = sparse.csc_matrix(
            (
                -normals.data * np.repeat(SIGNS[self._side], lengths),
                normals.indices + np.repeat(answer * size, lengths),
                normals.indptr,
            ),
            shape=(len(chosen) * size, len(self._row)),
        )

    def needed(self, positive: Mask) -> Mask:
        needed, used = np.zeros(self._shape, dtype=bool), positive & self._suspect
        needed[self._side[used], self._row[used]] = True
        return needed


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


@lru_cache(maxsize=64)
def _stacked(layout: Layout, count: int) -> tuple[sparse.csc_matrix, sparse.csc_matrix]:
    """The wishes and `−½·Aᵀ`, once for each answer."""
    wishes, pressure = sparse.csc_matrix(_wishes(layout)[0]), sparse.csc_matrix(layout.offtake.T)
    return (
        sparse.vstack([wishes] * count, format="csc"),
        sparse.block_diag([-pressure / 2] * count, format="csc"),
    )


@lru_cache(maxsize=64)
def _sparse_rows(rows: Rows) -> sparse.csr_matrix:
    return sparse.csr_matrix(np.vstack([np.eye(rows.layout.size), rows.coupling]))
