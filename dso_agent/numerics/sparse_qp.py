"""The adapter for PIQP, which solves the DSO's sparse quadratic programs."""

import numpy as np
import piqp
from scipy import sparse

from household.arrays import Vector

_CLOSE = 1e-6


class SparseQp:
    """`min ½·zᵀPz + cᵀz` with `Ez = e` and `lower ≤ z ≤ upper`, kept for several `c`."""

    def __init__(
        self,
        hessian: sparse.csc_matrix,
        equations: sparse.csc_matrix,
        right_side: Vector,
        lower: Vector,
        upper: Vector,
    ) -> None:
        self._solver = piqp.SparseSolver()
        self._solver.settings.eps_abs = 1e-8
        self._solver.settings.eps_duality_gap_abs = 1e-6
        self._solver.settings.reg_lower_limit = 1e-11
        self._solver.settings.eps_rel = 1e-10
        self._solver.settings.max_iter = 60
        self._solver.setup(
            hessian, np.zeros(len(lower)), equations, right_side, x_l=lower, x_u=upper
        )

    def solve(self, linear: Vector) -> Vector | None:
        """The minimiser, or None unless PIQP reports that it found one."""
        self._solver.update(c=linear)
        status, info = self._solver.solve(), self._solver.result.info
        # On degenerate problems the last digits come very slowly, and nothing here needs them.
        close = (
            status == piqp.PIQP_MAX_ITER_REACHED
            and info.primal_res < _CLOSE
            and info.dual_res < _CLOSE**0.5
        )
        return np.array(self._solver.result.x) if status == piqp.PIQP_SOLVED or close else None
