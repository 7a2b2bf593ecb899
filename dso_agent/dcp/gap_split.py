"""The split of Proposition 1: the homes' optimality conditions, with their gap penalised.

With `z = (y, x, θ, Gx)`, stationarity turns the gap `θᵀ(h − Gx)` into `θᵀh + ‖x‖² − xᵀu`, where
`u = Θ_A·y − Θ_b`. Collecting the terms in both `x` and `y` as `−xᵀWy` leaves

    g = penalty(y) + ζ·(θᵀh + xᵀΘ_b) + ζ·‖x − Wy/2ζ‖²,        p = ‖Wy‖²/4ζ,

so each step of Algorithm 2 is one sparse quadratic program in which only the linear term changes.
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from scipy import sparse

from dso_agent.dcp.objective import Objective
from dso_agent.model.homes import HomeModel
from dso_agent.numerics.box import Box
from dso_agent.numerics.sparse_qp import SparseQp
from household.arrays import Matrix, Vector, as_matrix


class GapSplit:
    """`g = ½·zᵀ·hessian·z + linearᵀz + constant` over `equations·z = right_side` and the bounds."""

    def __init__(
        self,
        homes: Sequence[HomeModel],
        capacity_kw: Vector | None,
        objective: Objective,
        region: Box,
        zeta: float,
    ) -> None:
        self.slots = slots = len(objective.flat_tariff)
        offtakes = [sparse.csr_matrix(home.limits.rows.layout.offtake) for home in homes]
        offtake = sparse.hstack(offtakes)
        response = sparse.vstack(
            [
                -a.T @ sparse.csr_matrix(as_matrix(h.sensitivity, slots).T) / 2
                for h, a in zip(homes, offtakes, strict=True)
            ]
        )
        target = np.concatenate([home.target for home in homes])
        self.rows, lower, upper = _limits(homes, offtake, capacity_kw)
        size, coupled = len(target), len(lower) - len(target)

        # One multiplier for each finite bound; a row held from both sides has one of either sign.
        pinned = upper - lower < 1e-9
        above, below = np.isfinite(upper), np.isfinite(lower) & ~pinned
        self.normals = sparse.vstack([self.rows[above], -self.rows[below]], format="csr")
        self.levels = np.r_[upper[above], -lower[below]]
        self.actions = slice(slots, slots + size)
        self.multipliers = slice(self.actions.stop, self.actions.stop + len(self.levels))
        least = np.r_[np.where(pinned[above], -np.inf, 0.0), np.zeros(below.sum())]
        self.lower = np.r_[region.lower, lower[:size], least, lower[size:]]
        self.upper = np.r_[region.upper, upper[:size], np.full(len(least), np.inf), upper[size:]]
        self.equations = sparse.bmat(
            [
                [-response, sparse.identity(size), self.normals.T, None],
                [None, self.rows[size:], None, -sparse.identity(coupled)],
            ],
            format="csc",
        )
        self.right_side = np.r_[target, np.zeros(coupled)]

        cross = offtake.T @ sparse.csr_matrix(objective.billing.T) + zeta * response
        self.concave: Matrix = (cross.T @ cross).toarray() / (2 * zeta)
        """The Hessian of `p`."""
        top = [
            [objective.hessian + self.concave, -cross.T],
            [-cross, 2 * zeta * sparse.identity(size)],
        ]
        rest = sparse.csc_matrix((len(least) + coupled,) * 2)
        self.hessian = sparse.block_diag([sparse.bmat(top), rest], format="csc")
        origin = np.zeros(slots)
        self.constant = objective.penalty(origin)
        self.linear = np.r_[
            objective.penalty_gradient(origin),
            -zeta * target,
            zeta * self.levels,
            np.zeros(coupled),
        ]

    def start(self, tariff: Vector) -> Vector:
        """`z_0`. Only its tariff enters the first tangent."""
        return np.r_[tariff, np.zeros(len(self.linear) - self.slots)]

    def tariff(self, point: Vector) -> Vector:
        return point[: self.slots]

    def value(self, point: Vector) -> float:
        g = point @ (self.hessian @ point) / 2 + self.linear @ point + self.constant
        return float(g - self.tangent(point) @ self.tariff(point) / 2)

    def tangent(self, point: Vector) -> Vector:
        return self.concave @ self.tariff(point)

    def minimise(self, tangent: Vector, start: Vector) -> Vector | None:
        return self._program.solve(self.linear - self.start(tangent))

    @cached_property
    def _program(self) -> SparseQp:
        return SparseQp(self.hessian, self.equations, self.right_side, self.lower, self.upper)


def _limits(
    homes: Sequence[HomeModel], offtake: sparse.spmatrix, capacity_kw: Vector | None
) -> tuple[sparse.csr_matrix, Vector, Vector]:
    """`C` of Lemma 1: bounds on single entries, each home's coupling rows, then the capacity."""
    simple, coupling, coupled = [], [], []
    for home in homes:
        bounds, size = np.array([home.limits.lower, home.limits.upper]), len(home.target)
        bounded = np.isfinite(bounds[:, size:]).any(axis=0)
        simple.append(bounds[:, :size])
        coupled.append(bounds[:, size:][:, bounded])
        coupling.append(sparse.csr_matrix(home.limits.rows.coupling[bounded]))
    blocks = [sparse.identity(offtake.shape[1]), sparse.block_diag(coupling)]
    if capacity_kw is not None:
        blocks.append(offtake)
        coupled.append(np.array([np.full(len(capacity_kw), -np.inf), capacity_kw]))
    lower, upper = np.hstack(simple + coupled)
    return sparse.vstack(blocks, format="csr"), lower, upper
