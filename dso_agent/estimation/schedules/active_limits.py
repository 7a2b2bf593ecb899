"""What one home's schedules show about its limits.

The paper's rule, `ĥ = max Gx`, takes every extreme for a limit and so walls the model in by
what it has seen. Here an extreme is only a suspect until two different tariffs reach it.
"""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from scipy import sparse

from dso_agent.community.stillness import STILL_KW
from household.arrays import Indices, Mask, Matrix, Vector
from household.limits import Limits, Rows, structural_limits

LOWER, UPPER = 0, 1
SIGNS = np.array([-1.0, 1.0])

_DISTINCT = 30.0
"""Tariffs differ if a free row would have moved by this many tolerances between them."""

_OWN_BOUND = {
    LOWER: ("load", "load_energy", "ev_energy"),
    UPPER: ("load", "load_energy", "ev", "ev_energy", "pv"),
}
_SHARED_BOUND = (
    (UPPER, ("charge", "discharge")),  # the inverter
    (UPPER, ("stored",)),  # a full battery
    (LOWER, ("stored",)),  # an empty one
    (UPPER, ("offtake", "injection")),  # the connection
)


@dataclass(frozen=True, eq=False)
class Schedules:
    """One home's answers, one row an interaction."""

    rows: Rows
    tariffs: Matrix
    signals: Matrix
    actions: Matrix
    reading_step_kw: float
    tariff_scale: float

    @property
    def scale_kw(self) -> float:
        """The size of this home's flows. Every prior is a multiple of it."""
        return max(float(self.actions[0].sum()) / self.rows.layout.slots, 1e-3)

    @property
    def tolerance(self) -> Vector:
        """How far apart two readings of the same value of each row can lie."""
        return STILL_KW + 1.01 * self.reading_step_kw * self.rows.norms


@dataclass(frozen=True, eq=False)
class ActiveLimits:
    """Arrays by side (`LOWER`, `UPPER`) and row. Levels are signed: `sign·Gx ≤ level`."""

    level: Matrix
    trusted: Mask
    touched: Mask
    """By side, interaction and row: whether the answer lay on the level."""
    families: Indices
    """Rows of one number share one bound."""

    def trusting(self, rows: Mask) -> "ActiveLimits":
        """With these suspects, and all that share a bound with them, taken as limits."""
        return replace(self, trusted=self.trusted | np.isin(self.families, self.families[rows]))

    def limits(self, rows: Rows) -> Limits:
        """The trusted limits. Suspects are left out, so the model is free to pass them."""
        level = np.where(self.trusted, self.level, np.inf)
        lower = np.maximum(-level[LOWER], structural_limits(rows).lower)
        return Limits(rows, np.minimum(lower, level[UPPER]), level[UPPER])


def given(seen: Schedules, limits: Limits) -> ActiveLimits:
    """The paper's first setting: the limits are known."""
    level = np.array([-limits.lower, limits.upper])
    families = np.arange(level.size).reshape(level.shape)
    return ActiveLimits(level, np.isfinite(level), _touched(seen, level), families)


def envelope(seen: Schedules) -> ActiveLimits:
    """The paper's second setting: `ĥ = max Gx`."""
    level = _signed_values(seen).max(axis=1)
    if "throughput" in seen.rows.groups:
        level[:, seen.rows.groups["throughput"]] = np.inf
    touched = _touched(seen, level)
    families = np.arange(level.size).reshape(level.shape)
    return ActiveLimits(level, _repeated(seen, touched), touched, families)


def inferred(seen: Schedules) -> ActiveLimits:
    """Limits that every home has, and extremes where a device of the register could have one."""
    rows, known = seen.rows, structural_limits(seen.rows)
    structural = np.array([-known.lower, known.upper])
    extremes = _signed_values(seen).max(axis=1)
    families = np.arange(extremes.size).reshape(extremes.shape)
    level = structural.copy()
    for side, groups in _OWN_BOUND.items():
        members = _members(rows, groups)
        level[side, members] = extremes[side, members]
    for side, groups in _SHARED_BOUND:
        members = _members(rows, groups)
        members = members[np.isinf(structural[side, members])]
        if len(members):
            level[side, members] = max(extremes[side, members].max(), 0.0)
            families[side, members] = families[side, members[0]]

    touched = _touched(seen, level)
    repeated = _repeated(seen, touched)
    # Behind a saturated load, the meter and the battery repeat their extremes without any limit
    # of their own. Only the fit can tell, so they stay suspects.
    for _, groups in _SHARED_BOUND:
        repeated[:, _members(rows, groups)] = False
    trusted = level >= structural - seen.tolerance
    trusted[:, _members(rows, ("ev_energy",))] = True
    return ActiveLimits(level, trusted & np.isfinite(level), touched, families).trusting(repeated)


def _members(rows: Rows, groups: tuple[str, ...]) -> Indices:
    spans = [rows.groups[name] for name in groups if name in rows.groups]
    return np.array([row for span in spans for row in range(span.start, span.stop)], dtype=np.intp)


def _signed_values(seen: Schedules) -> Matrix:
    return SIGNS[:, None, None] * seen.rows.values(seen.actions)


def _touched(seen: Schedules, level: Matrix) -> Mask:
    return _signed_values(seen) >= level[:, None, :] - seen.tolerance


def _repeated(seen: Schedules, touched: Mask) -> Mask:
    """Rows that lay on their level under tariffs that differ in the row's own slot."""
    tariffs = seen.tariffs[:, seen.rows.slot_of_row]
    spread = np.where(touched, tariffs, -np.inf).max(1) - np.where(touched, tariffs, np.inf).min(1)
    for span in seen.rows.groups.values():
        if span.stop - span.start == 1:  # a total over the day feels every slot
            for side in (LOWER, UPPER):
                chosen = seen.tariffs[touched[side, :, span.start]]
                spread[side, span] = np.ptp(chosen, axis=0).max() if len(chosen) else 0.0
    typical_move_kw = spread / seen.tariff_scale * seen.scale_kw
    return typical_move_kw > _DISTINCT * (STILL_KW + seen.reading_step_kw)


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
