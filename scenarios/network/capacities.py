"""Capacities in kW for the homes on a network, from the ratings of its transformers and cables."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from scenarios.errors import InputError
from scenarios.network.network import Network, linked_parts, supply_tree

USABLE_SHARE = 0.9
"""Of a rating. The rest is left for losses, and for the higher current at a lower voltage."""


@dataclass(frozen=True)
class Capacity:
    name: str
    kw: float
    homes: tuple[int, ...]
    """By position among the homes' buses."""


class _Rating(NamedTuple):
    name: str
    kva: float


def capacities_of(
    network: Network, home_buses: Sequence[int], power_factor: float
) -> tuple[Capacity | None, list[Capacity]]:
    """That of all homes together, and those of the feeders.

    Behind one station, the transformer limits all homes and each cable that leaves it is a feeder.
    Feeders do not nest, so where there are several stations, each station is one.
    """
    others = network.loads_beside(home_buses)

    def capacities(ratings: dict[int, list[_Rating]], part_of: dict[int, int]) -> list[Capacity]:
        """One for each part, from the ratings of all that feeds it."""
        taken_kw, homes = defaultdict[int | None, float](float), defaultdict(list)
        for load in others:
            taken_kw[part_of.get(load.bus)] += load.kva.real
        for home, bus in enumerate(home_buses):
            homes[part_of.get(bus)].append(home)
        found = []
        for part, feeding in ratings.items():
            name = feeding[0].name
            usable_kw = USABLE_SHARE * power_factor * sum(each.kva for each in feeding)
            if (kw := math.floor(10 * (usable_kw - taken_kw[part])) / 10) <= 0:
                raise InputError(
                    f"{network.source}: {name} can carry {usable_kw:,.1f} kW, and the loads that "
                    f"are no households take {taken_kw[part]:,.1f} kW of it. Lower their scaling "
                    "to what they take at the homes' peak, or add --no-capacity."
                )
            found.append(Capacity(name, kw, tuple(homes[part])))
        return found

    lines = [branch for branch in network.lines if all(branch.closed)]
    couplers = [branch.ends for branch in network.couplers]
    links = [*(line.ends for line in lines), *couplers]
    zone_of = linked_parts(links, home_buses)
    feeding, inlets = defaultdict(list), []
    for branch in network.transformers:
        if all(branch.closed) and (trafo := branch.element).lv_bus in zone_of:
            feeding[zone_of[trafo.lv_bus]].append(_Rating(trafo.label, trafo.rated_kva))
            inlets.append(trafo.lv_bus)
    stations = capacities(feeding, zone_of)
    if len(set(zone_of.values())) > 1:
        return None, stations

    busbars = supply_tree(couplers, inlets or [source.bus for source in network.sources])
    street_of = linked_parts(
        [link for link in links if not any(bus in busbars for bus in link)],
        [bus for bus in home_buses if bus not in busbars],
    )
    leaving = defaultdict(list)  # The two ends of a closed ring serve one street together.
    for line in lines:
        for near, far in (line.ends, line.ends[::-1]):
            if near in busbars and far in street_of:
                rated_kva = 1000 * math.sqrt(3) * network.buses[far].vn_kv * line.element.rated_ka
                leaving[street_of[far]].append(_Rating(line.element.label, rated_kva))
    return next(iter(stations), None), capacities(leaving, street_of)
