"""Where each device sits in a home's action vector: equations (17) and (18)."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Literal, get_args

import numpy as np

from household.arrays import Matrix

Device = Literal["load", "battery", "ev", "pv"]
DEVICES: tuple[Device, ...] = get_args(Device)

# Each block of an action, in the order of (17), with the device it belongs to.
_BLOCKS: dict[str, Device] = {
    "load": "load",
    "charge": "battery",
    "ev": "ev",
    "discharge_home": "battery",
    "pv_home": "pv",
    "discharge_grid": "battery",
    "pv_grid": "pv",
}


@dataclass(frozen=True)
class Layout:
    """An action is one block of `slots` values, in kW, for each part that the home has."""

    devices: frozenset[Device]
    slots: int

    def __reduce__(self) -> tuple[object, ...]:
        return layout_of, (self.devices, self.slots)

    @cached_property
    def blocks(self) -> dict[str, slice]:
        names = [name for name, device in _BLOCKS.items() if device in self.devices]
        return {name: slice(i * self.slots, (i + 1) * self.slots) for i, name in enumerate(names)}

    @property
    def size(self) -> int:
        return len(self.blocks) * self.slots

    @cached_property
    def offtake(self) -> Matrix:
        """`A`: what the home takes from the grid in each slot."""
        return self.combine(load=1, charge=1, ev=1, discharge_home=-1, pv_home=-1)

    @cached_property
    def injection(self) -> Matrix:
        """`Ã`: what the home feeds into the grid in each slot."""
        return self.combine(discharge_grid=1, pv_grid=1)

    def combine(self, **weights: float) -> Matrix:
        """The matrix that adds the named blocks slot by slot. Absent blocks count as zero."""
        return np.hstack([weights.get(name, 0.0) * np.eye(self.slots) for name in self.blocks])


def layout_of(devices: Iterable[Device], slots: int) -> Layout:
    """The one `Layout` that all homes with these devices share, matrices included."""
    return _shared(frozenset(devices), slots)


_shared = cache(Layout)
