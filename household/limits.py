"""A home's feasible set, `lower ≤ G x ≤ upper`.

`G` follows from the kinds of device and is public. The bounds hold the sizes and are private.
"""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from household.arrays import Indices, Matrix, Vector
from household.layout import Layout


@dataclass(frozen=True, eq=False)
class Rows:
    """`G`: the identity, one row for each entry of the action, followed by `coupling`."""

    layout: Layout
    slot_hours: float
    efficiency: float
    coupling: Matrix
    groups: dict[str, slice]
    """The rows of `G` by meaning. The identity's rows carry the names of the action's blocks."""

    def __reduce__(self) -> tuple[object, ...]:
        """Another process builds its own, once for all the homes that share it."""
        return rows_of, (self.layout, self.slot_hours, self.efficiency)

    @property
    def count(self) -> int:
        return self.layout.size + len(self.coupling)

    @cached_property
    def norms(self) -> Vector:
        """The length of each row."""
        return np.r_[np.ones(self.layout.size), np.linalg.norm(self.coupling, axis=1)]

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


@lru_cache(maxsize=256)
def rows_of(layout: Layout, slot_hours: float, efficiency: float) -> Rows:
    """The rows for these devices. `efficiency` is the battery's, one way."""
    coupling: dict[str, Matrix] = {}
    if "load" in layout.devices:
        coupling["load_energy"] = slot_hours * layout.combine(load=1).sum(0, keepdims=True)
    if "battery" in layout.devices:
        discharge = layout.combine(discharge_home=1, discharge_grid=1)
        inflow = efficiency * layout.combine(charge=1) - discharge / efficiency
        coupling["discharge"] = discharge
        coupling["stored"] = slot_hours * inflow.cumsum(0)  # kWh above the day's first level
        coupling["throughput"] = slot_hours * discharge.sum(0, keepdims=True)
    if "ev" in layout.devices:
        coupling["ev_energy"] = slot_hours * layout.combine(ev=1).sum(0, keepdims=True)
    if "pv" in layout.devices:
        coupling["pv"] = layout.combine(pv_home=1, pv_grid=1)
    coupling["offtake"] = layout.offtake
    if layout.devices & {"battery", "pv"}:
        coupling["injection"] = layout.injection

    groups, start = dict(layout.blocks), layout.size
    for name, matrix in coupling.items():
        groups[name] = slice(start, start + len(matrix))
        start += len(matrix)
    return Rows(layout, slot_hours, efficiency, np.vstack(list(coupling.values())), groups)


def structural_limits(rows: Rows) -> Limits:
    """What holds for every home: no negative flow, and no battery emptier at night than at dawn."""
    lower = np.full(rows.count, -np.inf)
    lower[: rows.layout.size] = 0.0
    lower[rows.groups["offtake"]] = 0.0
    if "stored" in rows.groups:
        lower[rows.groups["stored"].stop - 1] = 0.0
    return Limits(rows, lower, np.full(rows.count, np.inf))
