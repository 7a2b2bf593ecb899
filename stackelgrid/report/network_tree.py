"""The network as a tree that grows from left to right, in percent of its drawing area."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from dso_agent.result import PowerFlow
from household.arrays import Vector
from scenarios.network.network import supply_tree
from stackelgrid.grid.extremes import FULL_PERCENT
from stackelgrid.report.plot import Shape

LEVELS = {
    "light": "Up to 50%",
    "medium": "50 to 80%",
    "heavy": "80 to 100%",
    "overloaded": "Over 100%",
}
_LEVEL_TOPS_PERCENT = (50, 80, FULL_PERCENT)
_ROW_PIXELS, _LEAST_PIXELS, _MOST_PIXELS = 20, 60, 420
_STATION_WIDTH = 8.0
"""A transformer is drawn at least this long, however many cables follow it."""
_MOST_HOME_DOTS = 400


@dataclass(frozen=True)
class Drawing:
    branches: list[Shape]
    transformers: list[tuple[float, float, str]]
    """Where each is, and its level."""


class Tree:
    """Every bus lies as far right as it has branches between itself and its source."""

    def __init__(self, flow: PowerFlow) -> None:
        self._flow = flow
        links = [(branch.from_bus, branch.to_bus) for branch in flow.branches]
        self._parent = parent = supply_tree(links, (bus.index for bus in flow.buses if bus.source))
        children, size = defaultdict(list), dict.fromkeys(parent, 1)
        for bus, above in reversed(parent.items()):
            children[above].append(bus)
            if above is not None:
                size[above] += size[bus]

        # The largest part of a street goes straight on, and the side streets hang below it.
        row: dict[int, int] = {}
        rows, stack = 0, list(children[None])
        while stack:
            row[bus := stack.pop()] = rows
            stack += sorted(children[bus], key=size.__getitem__)
            rows += not children[bus]

        stations = {
            frozenset(link)
            for link, b in zip(links, flow.branches, strict=True)
            if b.kind == "trafo"
        }
        hops = self._distances({})
        length = max(1.0, _STATION_WIDTH / 100 * max(hops.values(), default=0))
        distance = self._distances(dict.fromkeys(stations, length))
        farthest = max(distance.values(), default=0) or 1
        self._at = {
            bus: (round(100 * distance[bus] / farthest, 2), round(100 * (row[bus] + 0.5) / rows, 2))
            for bus in parent
        }
        self.pixels = min(max(_ROW_PIXELS * rows, _LEAST_PIXELS), _MOST_PIXELS)

    @property
    def homes(self) -> list[tuple[float, float]]:
        """None where they are so many that they would hide the cables."""
        dots = [self._at[b.index] for b in self._flow.buses if b.homes and b.index in self._at]
        return dots if len(dots) <= _MOST_HOME_DOTS else []

    def coloured(self, loading_percent: Vector) -> Drawing:
        paths, transformers = dict.fromkeys(LEVELS, ""), []
        levels = np.array([*LEVELS])[np.searchsorted(_LEVEL_TOPS_PERCENT, loading_percent)]
        for branch, level in zip(self._flow.branches, levels.tolist(), strict=True):
            near, far = branch.from_bus, branch.to_bus
            if near not in self._at:
                continue
            if self._parent[near] == far:
                near, far = far, near
            (left, top), (right, bottom) = self._at[near], self._at[far]
            # A branch that closes a ring is no part of the tree, and goes straight across it.
            way = (
                f"V{bottom:g}H{right:g}" if self._parent[far] == near else f"L{right:g} {bottom:g}"
            )
            paths[level] += f"M{left:g} {top:g}{way}"
            if branch.kind == "trafo":
                transformers.append((round((left + right) / 2, 2), bottom, level))
        return Drawing([Shape(level, path) for level, path in paths.items() if path], transformers)

    def _distances(self, lengths: dict[frozenset[int], float]) -> dict[int, float]:
        distance: dict[int, float] = {}
        for bus, above in self._parent.items():
            step = 0 if above is None else distance[above] + lengths.get(frozenset((above, bus)), 1)
            distance[bus] = step
        return distance
