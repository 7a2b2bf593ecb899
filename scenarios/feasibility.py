"""Whether homes can stay under a limit at all, from full information.

This is for whoever holds all the files, as `init` and `check` do. The DSO never calls it.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
import piqp
from scipy import sparse

from household.arrays import Indices, Mask, Vector
from household.home import Home
from household.limits import Rows

_NEGLIGIBLE = 1e-7
"""A shortfall under this share of the limit is the solver's error; clearing allows ten times it."""
_TIGHT_SHARE = 1e-4
"""The slots' multipliers add up to one, and those of slack slots come out far below this."""


@dataclass(frozen=True, eq=False)
class Shortfall:
    kw: float
    """The least by which the limit must rise. Negative where there is room to spare."""
    slots: Indices
    """The slots that are tight in every schedule that needs no more than that."""

    def enough(self, limit_kw: float) -> float:
        """A limit that can be met, rounded up to 10 W."""
        return math.ceil(100 * (limit_kw + self.kw)) / 100


def connection_shortfall(home: Home) -> Shortfall | None:
    limit_kw = np.full(home.layout.slots, home.connection_kw)
    return capacity_shortfall([replace(home, connection_kw=None)], limit_kw)


def capacity_shortfall(homes: Sequence[Home], capacity_kw: Vector) -> Shortfall | None:
    shortfall = least_rise(homes, capacity_kw, np.ones(len(capacity_kw), dtype=bool))
    return shortfall if shortfall.kw > _NEGLIGIBLE * max(1.0, capacity_kw.max()) else None


def least_rise(homes: Sequence[Home], limit_kw: Vector, raised: Mask) -> Shortfall:
    """Minimise `s` over all schedules with total offtake at most `limit_kw + s · raised`."""
    limits = [home.limits() for home in homes]
    couplings, offtakes = zip(*(_sparse(each.rows) for each in limits), strict=True)
    sizes = [each.rows.layout.size for each in limits]
    lower = [np.split(each.lower, [size]) for each, size in zip(limits, sizes, strict=True)]
    upper = [np.split(each.upper, [size]) for each, size in zip(limits, sizes, strict=True)]
    rise = sparse.csr_array(-raised[:, None].astype(float))
    rows = sparse.bmat(
        [[sparse.block_diag(couplings), None], [sparse.hstack(offtakes), rise]], format="csr"
    )
    row_lower = np.concatenate([*(pair[1] for pair in lower), np.full(len(raised), -np.inf)])
    row_upper = np.concatenate([*(pair[1] for pair in upper), limit_kw])
    bounded = np.isfinite(row_lower) | np.isfinite(row_upper)

    unknowns = rows.shape[1]
    solver = piqp.SparseSolver()
    solver.setup(
        P=sparse.csc_matrix((unknowns, unknowns)),
        c=np.append(np.zeros(unknowns - 1), 1.0),
        G=sparse.csc_matrix(rows[bounded]),
        h_l=row_lower[bounded],
        h_u=row_upper[bounded],
        x_l=np.concatenate([*(pair[0] for pair in lower), [-np.inf]]),
        x_u=np.concatenate([*(pair[0] for pair in upper), [np.inf]]),
    )
    if (status := solver.solve()) != piqp.PIQP_SOLVED:
        raise ArithmeticError(f"the search for the lowest peak ended with {status}")
    multipliers = solver.result.z_u[-len(raised) :]
    return Shortfall(float(solver.result.x[-1]), np.flatnonzero(multipliers > _TIGHT_SHARE))


@lru_cache(maxsize=64)
def _sparse(rows: Rows) -> tuple[sparse.coo_array, sparse.coo_array]:
    return sparse.coo_array(rows.coupling), sparse.coo_array(rows.layout.offtake)
