"""The floor that no tariff can beat: the least peak of any schedules, as one linear program."""

from collections.abc import Sequence

import cvxpy as cp
import numpy as np

from household.home import Home
from scenarios.operator import Operator


def direct_control(operator: Operator, homes: Sequence[Home]) -> float:
    """The least peak in kW or, where there are capacities, the least highest loading."""
    offtakes, constraints = [], []
    for home in homes:
        limits, schedule = home.limits(), cp.Variable(home.layout.size)
        rows = cp.hstack([schedule, limits.rows.coupling @ schedule])
        below, above = np.isfinite(limits.lower), np.isfinite(limits.upper)
        constraints += [rows[below] >= limits.lower[below], rows[above] <= limits.upper[above]]
        offtakes.append(home.layout.offtake @ schedule)
    offtake_kw, loading = cp.vstack(offtakes), cp.Variable()

    for feeder in operator.feeders:
        on_feeder_kw = cp.sum(offtake_kw[list(feeder.homes)], axis=0)
        constraints.append(on_feeder_kw <= loading * feeder.capacity_kw)
    if operator.capacity_kw is not None:
        constraints.append(cp.sum(offtake_kw, axis=0) <= loading * operator.capacity_kw)
    elif not operator.feeders:
        constraints.append(cp.sum(offtake_kw, axis=0) <= loading)

    return float(cp.Problem(cp.Minimize(loading), constraints).solve(solver=cp.CLARABEL))
