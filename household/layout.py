"""Where each device sits in a home's action vector: equations (17) and (18)."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from household.arrays import Matrix
from household.devices import BLOCKS, DEVICES, DeviceKind


@dataclass(frozen=True)
class Layout:
    """An action is one block of `slots` values, in kW, for each part that the home has."""

    devices: frozenset[DeviceKind]
    slots: int

    def __reduce__(self) -> tuple[object, ...]:
        return layout_of, (self.devices, self.slots)

    @cached_property
    def blocks(self) -> dict[str, slice]:
        names = sorted(
            (name for kind in self.devices for name in DEVICES[kind].blocks), key=BLOCKS.__getitem__
        )
        return {name: slice(i * self.slots, (i + 1) * self.slots) for i, name in enumerate(names)}

    @property
    def size(self) -> int:
        return len(self.blocks) * self.slots

    @cached_property
    def offtake(self) -> Matrix:
        """`A`: what the home takes from the grid in each slot."""
        return self.combine(**{name: block.offtake for name, block in BLOCKS.items()})

    @cached_property
    def injection(self) -> Matrix:
        """`Ã`: what the home feeds into the grid in each slot."""
        return self.combine(**{name: block.injection for name, block in BLOCKS.items()})

    def combine(self, **weights: float) -> Matrix:
        """The matrix that adds the named blocks slot by slot. Absent blocks count as zero."""
        return np.hstack([weights.get(name, 0.0) * np.eye(self.slots) for name in self.blocks])


def layout_of(devices: Iterable[DeviceKind], slots: int) -> Layout:
    """The one `Layout` that all homes with these devices share, matrices included."""
    return _shared(frozenset(devices), slots)


_shared = cache(Layout)
