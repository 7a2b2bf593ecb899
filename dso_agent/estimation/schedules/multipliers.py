"""The multipliers of the fit: how hard each limit pushes back on each answer.

Sizes are multiples of the home's own scale.
"""

from functools import lru_cache

import numpy as np
from scipy import sparse

from dso_agent.estimation.schedules.active_limits import LOWER, SIGNS, UPPER, ActiveLimits
from household.arrays import Indices, Mask, Vector
from household.limits import Rows

_DEPTH, _DEPTH_SPREAD = 0.2, 0.04
"""How firmly a trusted limit is taken to hold at the best tariff. The least multiplier that fits
would instead plant a kink exactly there, and the search would stop on it."""

_RARE = 5.0
"""Few homes reach their connection's limit, so any device's limit is the likelier explanation."""


class Multipliers:
    """The multipliers `θ`: one for each limit that each answer touches.

    With a `suspect_cost`, suspects have multipliers too. Without, the prior on depth applies.
    """

    def __init__(
        self, rows: Rows, active: ActiveLimits, chosen: Indices, suspect_cost: Vector | None
    ) -> None:
        touched, trusted = active.touched[:, chosen], active.trusted[:, None, :]
        # A row held from both sides has one multiplier of either sign.
        pinned = touched[LOWER] & trusted[LOWER] & touched[UPPER] & trusted[UPPER]
        one_sided = touched & ~pinned & (trusted | (suspect_cost is not None))
        one_sided[UPPER] |= pinned
        side, answer, row = one_sided.nonzero()
        signed, self._suspect = ~pinned[answer, row], ~active.trusted[side, row]
        self._side, self._row, self._shape = side, row, active.level.shape

        # At the best tariff a second copy, drawn towards the typical depth, takes the first part.
        # A battery that stays full or empty for some slots has one jump in its value of energy.
        stays = np.isin(row, _range(rows, "stored")[1:]) & touched[side, answer, row - 1]
        deep = signed & (answer == 0) & ~stays & (suspect_cost is None)
        copies = np.ones(deep.sum())
        self.curvature = np.append(np.full(len(row), 1e-4), copies / _DEPTH_SPREAD**2)
        rare = np.isin(row, [*_range(rows, "offtake"), *_range(rows, "injection")])
        costs = self._suspect * rows.norms[row] * np.where(rare, _RARE, 1.0)
        costs *= 0.0 if suspect_cost is None else suspect_cost[answer]
        self.cost = np.append(costs, -copies * _DEPTH / _DEPTH_SPREAD**2)
        self.lower = np.append(np.where(signed, 0.0, -np.inf), 0 * copies)

        side, answer, row = (np.append(index, index[deep]) for index in (side, answer, row))
        normals, size = _sparse_rows(rows)[row], rows.layout.size
        lengths = np.diff(normals.indptr)
        entries = -normals.data * np.repeat(SIGNS[side], lengths)
        places = normals.indices + np.repeat(answer * size, lengths)
        self.columns = sparse.csc_matrix(
            (entries, places, normals.indptr), (len(chosen) * size, len(row))
        )

    def needed(self, positive: Mask) -> Mask:
        needed, used = np.zeros(self._shape, dtype=bool), positive & self._suspect
        needed[self._side[used], self._row[used]] = True
        return needed


def _range(rows: Rows, group: str) -> range:
    return range(rows.count)[rows.groups.get(group, slice(0))]


@lru_cache(maxsize=64)
def _sparse_rows(rows: Rows) -> sparse.csr_matrix:
    return sparse.csr_matrix(np.vstack([np.eye(rows.layout.size), rows.coupling]))
