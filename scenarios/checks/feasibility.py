"""Whether homes can stay under a limit at all, from full information.

This is for whoever holds all the files, as `init` and `check` do. The DSO never calls it.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np

from household.arrays import Indices, Matrix, Vector
from household.home import Home
from household.limits import Rows
from scenarios.checks.decomposition import Decomposition, unchecked

_NEGLIGIBLE = 1e-7
"""The solver's own tolerance, as a share of the limit. The clearing allows ten times as much."""
_GROUP = 20
"""The solver's time grows faster than the number of homes, so they are first taken in groups."""
_MANY = 100
"""Beyond this many homes, they are solved one by one."""


@dataclass(frozen=True, eq=False)
class Shortfall:
    kw: float
    """The least by which the limit must rise in every slot. For many homes, a little more."""
    slots: Indices
    """The slots whose limits cannot all be met."""

    def enough(self, limit_kw: float) -> float:
        """A limit that can be met, rounded up to 10 W once the solver's error is taken off."""
        return max(math.ceil(round(100 * (limit_kw + self.kw), 5)), 1) / 100


def connection_shortfall(home: Home) -> Shortfall | None:
    limit_kw = np.full(home.layout.slots, home.connection_kw)
    return capacity_shortfall([replace(home, connection_kw=None)], limit_kw)


def capacity_shortfall(homes: Sequence[Home], capacity_kw: Vector) -> Shortfall | None:
    negligible_kw = _NEGLIGIBLE * max(1.0, capacity_kw.min())
    if len(homes) > _MANY:
        decomposition = Decomposition(homes, capacity_kw)
        if decomposition.first_rise_kw <= 0:
            return None
        # A limit that is too close to call is given the benefit of the doubt.
        if (found := decomposition.bracket(negligible_kw)).lowest_kw <= negligible_kw:
            return None
        return Shortfall(found.reached_kw, np.flatnonzero(found.prices > _NEGLIGIBLE))
    if len(homes) > _GROUP and reachable_rise(homes, capacity_kw) <= 0:
        return None
    rise_kw, _ = _least_rise(homes, capacity_kw, np.ones((len(capacity_kw), 1)))
    if rise_kw <= negligible_kw:
        return None
    # One rise for all slots points to the worst alone. A rise for each slot points to them all.
    _, multipliers = _least_rise(homes, capacity_kw, np.eye(len(capacity_kw)), floor_kw=0)
    return Shortfall(rise_kw, np.flatnonzero(multipliers > _NEGLIGIBLE))


def reachable_rise(homes: Sequence[Home], limit_kw: Vector) -> float:
    """A rise of the limit that the homes can meet. The least one, for up to `_GROUP` homes."""
    if len(homes) > _MANY:
        return Decomposition(homes, limit_kw).first_rise_kw
    groups = [homes[start : start + _GROUP] for start in range(0, len(homes), _GROUP)]
    everywhere = np.ones((len(limit_kw), 1))
    return sum(_least_rise(g, limit_kw * len(g) / len(homes), everywhere)[0] for g in groups)


def _least_rise(
    homes: Sequence[Home], limit_kw: Vector, rises: Matrix, floor_kw: float = -np.inf
) -> tuple[float, Vector]:
    """Minimise `Σs` over `s ≥ floor_kw` and all schedules with offtake up to `limit_kw + rises·s`.

    Returns the minimum and the multiplier of each slot's limit.
    """
    # Loading these takes as long as checking hundreds of homes one by one.
    from scipy import optimize, sparse

    limits = [home.limits() for home in homes]
    couplings, offtakes = zip(*(_sparse(each.rows) for each in limits), strict=True)
    bounds = np.vstack([np.column_stack([each.lower, each.upper]) for each in limits])
    is_entry = np.concatenate([np.arange(e.rows.count) < e.rows.layout.size for e in limits])
    lower, upper = bounds[~is_entry].T
    coupling = sparse.block_diag(couplings, format="csr")
    has_upper, has_lower = np.isfinite(upper), np.isfinite(lower)
    rows = [
        [sparse.hstack(offtakes), sparse.coo_array(-rises)],
        [coupling[has_upper], None],
        [-coupling[has_lower], None],
    ]
    count = rises.shape[1]
    solution = optimize.linprog(
        np.append(np.zeros(coupling.shape[1]), np.ones(count)),
        A_ub=sparse.bmat(rows),
        b_ub=np.concatenate([limit_kw, upper[has_upper], -lower[has_lower]]),
        bounds=np.vstack([bounds[is_entry], [[floor_kw, np.inf]] * count]),
        method="highs-ipm" if len(homes) > _GROUP else "highs",
    )
    if not solution.success:
        raise unchecked(solution.message)
    return float(solution.fun), -solution.ineqlin.marginals[: len(limit_kw)]


@lru_cache(maxsize=64)
def _sparse(rows: Rows) -> tuple[Any, Any]:
    from scipy import sparse

    return sparse.coo_array(rows.coupling), sparse.coo_array(rows.layout.offtake)
