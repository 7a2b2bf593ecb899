"""A home's feasible set, `lower ≤ G x ≤ upper`.

`G` follows from the kinds of device and is public. The bounds hold the sizes and are private.
"""

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache, partial
from typing import Any

import numpy as np

from household.arrays import Indices, Mask, Matrix, Vector
from household.devices import DEVICES
from household.layout import Layout


@dataclass(frozen=True, eq=False)
class Rows:
    """`G`: the identity, one row for each entry of the action, followed by `coupling`."""

    layout: Layout
    slot_hours: float
    coefficients: dict[str, Any]
    coupling: Matrix
    groups: dict[str, slice]
    """The rows of `G` by meaning. The identity's rows carry the names of the action's blocks."""

    def __reduce__(self) -> tuple[object, ...]:
        """Another process builds its own, once for all the homes that share it."""
        return partial(rows_of, **self.coefficients), (self.layout, self.slot_hours)

    @property
    def size(self) -> int:
        """The number of variables: the action's entries, and under a capacity charge the peak."""
        return self.coupling.shape[1]

    @property
    def count(self) -> int:
        return self.size + len(self.coupling)

    @cached_property
    def norms(self) -> Vector:
        """The length of each row."""
        return np.r_[np.ones(self.size), np.linalg.norm(self.coupling, axis=1)]

    @cached_property
    def slot_of_row(self) -> Indices:
        return np.concatenate([np.arange(s.stop - s.start) for s in self.groups.values()])

    def values(self, actions: Matrix) -> Matrix:
        """`G x`, for one action or for one action a row."""
        return np.concatenate([actions, actions @ self.coupling.T], axis=-1)


@dataclass(frozen=True, eq=False)
class Limits:
    """Bounds on every row. An infinite bound is no limit."""

    rows: Rows
    lower: Vector
    upper: Vector

    @property
    def bounded(self) -> Mask:
        return np.isfinite(self.lower) | np.isfinite(self.upper)

    def has_shape_of(self, other: "Limits") -> bool:
        """Whether a solver that was set up for the other needs only the new bounds."""
        return self.rows is other.rows and bool((self.bounded == other.bounded).all())

    def with_peak(self, paid_kw: float, unit_kw: float) -> "Limits":
        """With a last variable for the billed peak: at least `paid_kw` and every slot's offtake."""
        size, free = self.rows.size, np.full(self.rows.layout.slots, np.inf)
        lower = self.lower[:size], np.array([paid_kw / unit_kw]), self.lower[size:], -free
        upper = self.upper[:size], free[:1], self.upper[size:], np.zeros(len(free))
        return Limits(_with_peak(self.rows, unit_kw), np.concatenate(lower), np.concatenate(upper))


@lru_cache(maxsize=256)
def _with_peak(rows: Rows, unit_kw: float) -> Rows:
    peak = np.r_[np.zeros(len(rows.coupling)), np.full(rows.layout.slots, -unit_kw)]
    coupling = np.c_[np.vstack([rows.coupling, rows.layout.offtake]), peak]
    return replace(rows, coupling=coupling, groups={})


@lru_cache(maxsize=256)
def rows_of(layout: Layout, slot_hours: float, **coefficients: Any) -> Rows:
    """The rows for these devices. The DSO knows one coefficient: a battery's `efficiency`."""
    coupling: dict[str, Matrix] = {}
    for kind, device in DEVICES.items():
        if kind in layout.devices:
            coupling |= device.rows(layout, slot_hours, coefficients)
    coupling["offtake"] = layout.offtake
    if layout.injection.any():
        coupling["injection"] = layout.injection

    groups, start = dict(layout.blocks), layout.size
    for name, matrix in coupling.items():
        groups[name] = slice(start, start + len(matrix))
        start += len(matrix)
    return Rows(layout, slot_hours, coefficients, np.vstack(list(coupling.values())), groups)


def structural_limits(rows: Rows) -> Limits:
    """What holds for every home: no negative flow, and no battery emptier at night than at dawn."""
    lower = np.full(rows.count, -np.inf)
    lower[: rows.layout.size] = 0.0
    lower[rows.groups["offtake"]] = 0.0
    if "stored" in rows.groups:
        lower[rows.groups["stored"].stop - 1] = 0.0
    return Limits(rows, lower, np.full(rows.count, np.inf))
