"""A sound network: the elements that are in service, and which buses they supply."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Generic, TypeVar

from scenarios.network.elements import (
    LARGEST_HOUSEHOLD_KW,
    LOW_VOLTAGE_KV,
    Bus,
    Line,
    Load,
    Shunt,
    Source,
    Switch,
    Transformer,
)

_Element = TypeVar("_Element", bound=Line | Transformer | Switch, covariant=True)


@dataclass(frozen=True)
class Branch(Generic[_Element]):
    element: _Element
    closed: tuple[bool, bool]
    """At each of the element's two buses."""

    @property
    def ends(self) -> tuple[int, int]:
        start, end = self.element.buses
        return start, end


AnyBranch = Branch[Line | Transformer | Switch]


@dataclass(frozen=True, eq=False)
class Network:
    source: str
    """The file's name, for messages."""
    frequency_hz: float
    buses: dict[int, Bus]
    lines: tuple[Branch[Line], ...]
    transformers: tuple[Branch[Transformer], ...]
    couplers: tuple[Branch[Switch], ...]
    """The closed switches between two buses."""
    sources: tuple[Source, ...]
    shunts: tuple[Shunt, ...]
    loads: tuple[Load, ...]
    left_out: tuple[str, ...] = ()
    """Sentences on what the file holds and the power flow does not."""

    @property
    def closed_branches(self) -> list[AnyBranch]:
        branches: tuple[AnyBranch, ...] = (*self.transformers, *self.lines, *self.couplers)
        return [branch for branch in branches if all(branch.closed)]

    @cached_property
    def live_branches(self) -> list[AnyBranch]:
        return [branch for branch in self.closed_branches if branch.ends[0] in self.supplied]

    @cached_property
    def supplied(self) -> frozenset[int]:
        links = (branch.ends for branch in self.closed_branches)
        return frozenset(supply_tree(links, (source.bus for source in self.sources)))

    @cached_property
    def households(self) -> list[Load]:
        small = [
            load
            for load in self.loads
            if not (load.is_business or load.is_device)
            and self.buses[load.bus].vn_kv <= LOW_VOLTAGE_KV
            and 0 <= load.kva.real <= LARGEST_HOUSEHOLD_KW
        ]
        # Alone on its bus, "No. 4 with heat pump" is a home. Beside a home, it is that home's pump.
        settled = {load.bus for load in small if not load.is_named_as_device}
        return [load for load in small if not (load.is_named_as_device and load.bus in settled)]

    def loads_beside(self, home_buses: Iterable[int]) -> list[Load]:
        """The loads that remain once each home has replaced one on its bus, households first."""
        homes, households = Counter(home_buses), {id(load) for load in self.households}
        remaining = []
        for load in sorted(self.loads, key=lambda load: id(load) not in households):
            homes[load.bus] -= 1
            if homes[load.bus] < 0:
                remaining.append(load)
        return remaining


def supply_tree(links: Iterable[tuple[int, int]], roots: Iterable[int]) -> dict[int, int | None]:
    """Each bus that the roots reach, nearest first, with the bus that it is reached from."""
    neighbours = defaultdict(list)
    for one, other in links:
        neighbours[one].append(other)
        neighbours[other].append(one)
    parents: dict[int, int | None] = dict.fromkeys(roots)
    queue = list(parents)
    for bus in queue:
        for neighbour in neighbours[bus]:
            if neighbour not in parents:
                parents[neighbour] = bus
                queue.append(neighbour)
    return parents


def linked_parts(links: Iterable[tuple[int, int]], seeds: Iterable[int]) -> dict[int, int]:
    """Each bus that is linked to a seed, with one bus that stands for all that are linked to it."""
    leader: dict[int, int] = {}

    def head(bus: int) -> int:
        while (above := leader.setdefault(bus, bus)) != bus:
            leader[bus] = leader[above]
            bus = above
        return bus

    for one, other in links:
        leader[head(one)] = head(other)
    wanted = {head(seed) for seed in seeds}
    return {bus: head(bus) for bus in list(leader) if head(bus) in wanted}
