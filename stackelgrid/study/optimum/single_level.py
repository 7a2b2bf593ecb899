"""The peak goal as one nonlinear program for Ipopt. It shares no code with the DSO's search.

Each home's optimality conditions are constraints, but for complementarity. That is the duality
gap, which is never negative, and a penalty that grows from solve to solve drives it to zero.
"""

from collections.abc import Iterator, Sequence
from typing import Any

import casadi
import numpy as np
from scipy import sparse

from household.arrays import Matrix, Vector, as_matrix
from household.home import Home
from scenarios.operator import Operator

_PENALTIES = (1.0, 10.0)
_LARGEST_MULTIPLIER = 1e3
"""In kW. Opposite limits that hold together leave their multipliers unbounded."""
_OPTIONS = {
    "print_time": False,
    "ipopt.sb": "yes",
    "ipopt.print_level": 0,
    "ipopt.max_iter": 200,
    "ipopt.tol": 1e-6,
}


class _Program:
    def __init__(self) -> None:
        self.variables: list[tuple[Any, Vector, Vector]] = []
        self.constraints: list[tuple[Any, Vector, Vector]] = []

    def variable(self, lower: Vector, upper: Vector) -> Any:
        self.variables.append((casadi.MX.sym("z", len(lower)), lower, upper))
        return self.variables[-1][0]

    def require(self, values: Any, lower: Vector | float, upper: Vector | float) -> None:
        everywhere = np.zeros(values.numel())
        self.constraints.append((values, everywhere + lower, everywhere + upper))

    def solutions(self, cost: Any, gap: Any) -> Iterator[Vector]:
        """One for each penalty, started from the one before."""
        (point, *bounds), (rows, *ranges) = (
            (casadi.vertcat(*symbols), np.concatenate(lower), np.concatenate(upper))
            for symbols, lower, upper in (
                zip(*each, strict=True) for each in (self.variables, self.constraints)
            )
        )
        penalty = casadi.MX.sym("penalty")
        problem = {"x": point, "p": penalty, "f": cost + penalty * gap, "g": rows}
        solver = casadi.nlpsol("peak", "ipopt", problem, _OPTIONS)
        limits, found = dict(zip(("lbx", "ubx", "lbg", "ubg"), bounds + ranges, strict=True)), 1.0
        for weight in _PENALTIES:
            found = solver(x0=found, p=weight, **limits)["x"]
            yield np.array(found).ravel()


def ipopt_tariffs(
    operator: Operator, homes: Sequence[Home], offsets: Matrix | None
) -> Iterator[Vector]:
    """Where Ipopt ends under each penalty. Whatever its status, the true homes are the judge."""
    program, mean, rules = _Program(), operator.mean_tariff, operator.rules
    slots, stagger = operator.horizon.slots, operator.stagger
    tariff = mean * program.variable(
        (rules.lowest + stagger) / mean, (rules.highest - stagger) / mean
    )
    own = np.zeros((len(homes), slots)) if offsets is None else offsets
    offtakes, bills, gaps = zip(
        *(
            _home(program, home, tariff + offset, operator.capacity_price)
            for home, offset in zip(homes, own, strict=True)
        ),
        strict=True,
    )
    total_kw, peak = sum(offtakes), program.variable(np.zeros(1), np.full(1, np.inf))
    program.require(sum(bills) / mean - casadi.sum1(total_kw), 0.0, 0.0)
    limits = [(sum(offtakes[i] for i in f.homes), f.capacity_kw) for f in operator.feeders]
    if operator.capacity_kw is not None or not limits:
        limits.append(
            (total_kw, np.ones(slots) if operator.capacity_kw is None else operator.capacity_kw)
        )
    # The peak is in kW of the mean capacity, so that it weighs alike against the gap in any case.
    unit_kw = max(float(capacity_kw.mean()) for _, capacity_kw in limits)
    for offtake_kw, capacity_kw in limits:
        program.require(offtake_kw - peak * capacity_kw / unit_kw, -np.inf, 0.0)
    return (mean * found[:slots] for found in program.solutions(peak, sum(gaps)))


def _home(program: _Program, home: Home, tariff: Any, charge: float) -> tuple[Any, Any, Any]:
    """Its offtake, its bill over the length of a slot, and its duality gap."""
    limits = home.limits().with_peak(0.0, 1.0) if charge else home.limits()
    size, extra = limits.rows.size, int(bool(charge))
    weight = as_matrix(home.comfort_sensitivity, home.layout.slots)
    action, coupling = (
        program.variable(limits.lower[:size], limits.upper[:size]),
        limits.rows.coupling,
    )
    bounded = limits.bounded[size:]
    program.require(
        _dm(coupling[bounded]) @ action, limits.lower[size:][bounded], limits.upper[size:][bounded]
    )
    flows, taking = action[: size - extra], _dm(home.layout.offtake)
    gradient = 2 * (flows - home.target) + taking.T @ (_dm(weight.T) @ tariff)
    bill = casadi.dot(tariff, taking @ flows)
    if charge:
        gradient = casadi.vertcat(gradient, weight.diagonal().mean() * charge / home.slot_hours)
        bill += charge / home.slot_hours * action[-1]
    rows, levels = np.vstack([np.eye(size), coupling]), np.r_[-limits.lower, limits.upper]
    normals, levels = np.vstack([-rows, rows])[np.isfinite(levels)], levels[np.isfinite(levels)]
    multipliers = program.variable(0 * levels, np.full(len(levels), _LARGEST_MULTIPLIER))
    program.require(gradient + _dm(normals.T) @ multipliers, 0.0, 0.0)
    return taking @ flows, bill, casadi.dot(levels, multipliers) + casadi.dot(action, gradient)


def _dm(matrix: Matrix) -> casadi.DM:
    return casadi.DM(sparse.csc_matrix(matrix))
