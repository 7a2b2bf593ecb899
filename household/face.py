"""A face of a home's feasible set: the directions left free when some rows are held still."""

from functools import cached_property

from scipy.linalg import lapack

from household.arrays import Mask, Matrix, Vector
from household.limits import Rows

_RANK_TOLERANCE = 1e-10
"""Pivots of dependent rows are rounding error; those of independent rows are at least 1e-4."""


class Face:
    """The held rows, reduced to an independent set and factorised. On it the answer is affine."""

    def __init__(self, rows: Rows, held: Mask) -> None:
        size = rows.size
        self._rows = rows
        self._free = (~held[:size]).nonzero()[0]
        coupled = held[size:].nonzero()[0]
        normals = rows.coupling[coupled][:, self._free]
        factor, order, rank, _ = lapack.dpstrf(normals @ normals.T, tol=_RANK_TOLERANCE, lower=1)
        kept = order[:rank] - 1
        self._coupled = coupled[kept]
        self._normals = normals[kept]
        self._factor = factor[:rank, :rank]

    def project(self, target: Vector, levels: Vector) -> Vector:
        """The point nearest to `target` at which every held row has its value in `levels`."""
        size = len(target)
        action = levels[:size].copy()
        action[self._free] = target[self._free]
        if len(self._coupled):
            excess = (self._rows.coupling @ action - levels[size:])[self._coupled]
            action[self._free] -= self._solve(excess) @ self._normals
        return action

    @cached_property
    def price_response(self) -> Matrix:
        """`½·A P Aᵀ`: how far offtake falls for each unit of congestion signal."""
        offtake = self._rows.layout.offtake[:, self._free]
        response = offtake @ offtake.T
        if len(self._coupled):
            blocked = self._normals @ offtake.T
            response -= blocked.T @ self._solve(blocked)
        return response / 2

    def _solve(self, right: Matrix) -> Matrix:
        return lapack.dpotrs(self._factor, right, lower=1)[0]
