"""Ipopt, through casadi, on the penalised problem of Proposition 1 as it stands: not convex."""

import casadi
from scipy import sparse

from dso_agent.dcp.gap_split import GapSplit
from household.arrays import Vector

_LARGEST_MULTIPLIER = 1e3
"""In kW. Opposite limits that hold together leave their multipliers unbounded."""

_OPTIONS = {
    "print_time": False,
    "ipopt.sb": "yes",
    "ipopt.print_level": 0,
    "ipopt.max_iter": 300,
    "ipopt.tol": 1e-7,
    "ipopt.hessian_constant": "yes",
    "ipopt.jac_c_constant": "yes",
}


class Ipopt:
    def __init__(self, split: GapSplit) -> None:
        self._split = split
        point = casadi.MX.sym("z", len(split.linear))
        others = sparse.csc_matrix((len(split.linear) - split.slots,) * 2)
        hessian = _matrix(split.hessian - sparse.block_diag([split.concave, others]))
        cost = casadi.bilin(hessian, point, point) / 2 + casadi.dot(split.linear, point)
        problem = {"x": point, "f": cost, "g": _matrix(split.equations) @ point}
        weight, multipliers = casadi.MX.sym("weight"), casadi.MX.sym("m", len(split.right_side))
        # Given outright, since deriving a dense block's Hessian takes longer than the solve.
        lagrangian = casadi.Function(
            "hessian",
            [point, casadi.MX.sym("p", 0), weight, multipliers],
            [weight * casadi.triu(hessian)],
        )
        self._solver = casadi.nlpsol(
            "reference", "ipopt", problem, _OPTIONS | {"hess_lag": lagrangian}
        )

    def solve(self, start: Vector) -> Vector:
        """Where Ipopt ended. Whatever its status, the true equilibrium is the judge."""
        split = self._split
        lower, upper = split.lower.copy(), split.upper.copy()
        for bounds in (lower, upper):
            bounds[split.multipliers] = bounds[split.multipliers].clip(
                -_LARGEST_MULTIPLIER, _LARGEST_MULTIPLIER
            )
        found = self._solver(
            x0=start, lbx=lower, ubx=upper, lbg=split.right_side, ubg=split.right_side
        )
        return found["x"].full().ravel()


def _matrix(matrix: sparse.spmatrix) -> casadi.DM:
    canonical = sparse.csc_matrix(matrix)
    canonical.sum_duplicates()
    return casadi.DM(canonical)
