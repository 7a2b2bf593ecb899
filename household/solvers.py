"""One adapter for each solver of `min ‖x − target‖²` over a home's limits.

Each returns an action and one multiplier a row: positive at an upper bound, negative at a lower.
Neither is believed; `household.projection` checks what they return.
"""

from functools import cache

import daqp
import numpy as np

from household.arrays import Matrix, Vector
from household.limits import Limits

_DAQP_INFINITY = 1e30
_DAQP_TOLERANCE_KW = 1e-11
"""The default, 1e-6, would let an answer pass a limit by more than the DSO's probes move it."""

_OSQP_SETTINGS = {"eps_abs": 1e-11, "eps_rel": 1e-11, "max_iter": 200_000}

_identity = cache(np.eye)


class _Solver:
    """Keeps only the rows that have a finite bound."""

    def __init__(self, limits: Limits) -> None:
        rows, size = limits.rows, limits.rows.size
        bounded = limits.bounded
        bounded[:size] = True
        self._count = rows.count
        self._kept = bounded.nonzero()[0]
        self._coupling: Matrix = rows.coupling[bounded[size:]]
        self._lower, self._upper = limits.lower[bounded], limits.upper[bounded]

    def _spread(self, multipliers: Vector) -> Vector:
        spread = np.zeros(self._count)
        spread[self._kept] = multipliers
        return spread


class Daqp(_Solver):
    """A dense active-set method, kept warm. Sometimes calls a degenerate problem infeasible."""

    def __init__(self, limits: Limits) -> None:
        super().__init__(limits)
        size = limits.rows.size
        self._model = daqp.Model()
        self._scale = 0.0
        status, _ = self._model.setup(
            _identity(size),
            np.zeros(size),
            self._coupling,
            np.minimum(self._upper, _DAQP_INFINITY),
            np.maximum(self._lower, -_DAQP_INFINITY),
            np.zeros(len(self._kept), dtype=np.intc),
        )
        self._ready = status >= 0

    def set_bounds(self, limits: Limits) -> None:
        self._model.update(
            bupper=np.minimum(limits.upper[self._kept], _DAQP_INFINITY),
            blower=np.maximum(limits.lower[self._kept], -_DAQP_INFINITY),
        )

    def solve(self, target: Vector, scale: float = 1.0) -> tuple[Vector, Vector] | None:
        """`scale` widens the tolerance for targets so large that rounding error exceeds it."""
        if not self._ready:
            return None
        if scale != self._scale:
            self._scale, self._model.settings = scale, {"primal_tol": _DAQP_TOLERANCE_KW * scale}
        self._model.update(f=-target)
        action, _, status, info = self._model.solve()
        return (action, self._spread(info["lam"])) if status > 0 else None


class Osqp(_Solver):
    """A sparse splitting method: slower, and untroubled by degeneracy."""

    infeasible = False

    def solve(self, target: Vector) -> tuple[Vector, Vector] | None:
        # Imported here because most prosumers never need them.
        import osqp
        from scipy import sparse

        identity = sparse.identity(len(target), format="csc")
        matrix = sparse.csc_matrix(sparse.vstack([identity, self._coupling]))
        solver = osqp.OSQP()
        solver.setup(
            identity, -target, matrix, self._lower, self._upper, verbose=False, **_OSQP_SETTINGS
        )
        result = solver.solve(raise_error=False)
        self.infeasible = "infeasible" in result.info.status
        return None if self.infeasible else (result.x, self._spread(result.y))
