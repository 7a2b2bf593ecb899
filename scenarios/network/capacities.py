"""Capacities in kW for the homes on a network, from the ratings of its transformers and cables."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from scenarios.errors import InputError
from scenarios.network.network import Network, supply_tree

USABLE_SHARE = 0.9
"""Of a rating. The rest is left for losses, and for the higher current at a lower voltage."""


@dataclass(frozen=True)
class Capacity:
    name: str
    kw: float
    homes: tuple[int, ...]
    """By position among the homes' buses."""


def capacities_of(
    network: Network, home_buses: Sequence[int], power_factor: float
) -> tuple[Capacity | None, list[Capacity]]:
    """That of all homes together, and those of the feeders.

    Behind one station, the transformer limits all homes and each cable that leaves it is a feeder.
    Feeders do not nest, so where there are several stations, each station is one.
    """
    others = network.loads_beside(home_buses)

    def capacity(name: str, rated_kva: float, part_of: dict[int, int], part: int) -> Capacity:
        usable_kw = USABLE_SHARE * power_factor * rated_kva
        taken_kw = sum(load.kva.real for load in others if part_of.get(load.bus) == part)
        if (kw := math.floor(10 * (usable_kw - taken_kw)) / 10) <= 0:
            raise InputError(
                f"{network.source}: {name} can carry {usable_kw:,.1f} kW, and the loads that are "
                f"no households take {taken_kw:,.1f} kW of it. Lower their scaling to what they "
                "take at the homes' peak, or add --no-capacity."
            )
        homes = (home for home, bus in enumerate(home_buses) if part_of.get(bus) == part)
        return Capacity(name, kw, tuple(homes))

    lines = [branch for branch in network.lines if all(branch.closed)]
    couplers = [branch.ends for branch in network.couplers]
    links = [*(line.ends for line in lines), *couplers]
    zone_of = _parts(links, home_buses)
    feeding = defaultdict(list)
    for branch in network.transformers:
        if all(branch.closed) and branch.element.lv_bus in zone_of:
            feeding[zone_of[branch.element.lv_bus]].append(branch.element)
    stations = [
        capacity(trafos[0].label, sum(each.rated_kva for each in trafos), zone_of, zone)
        for zone, trafos in feeding.items()
    ]
    if len(set(zone_of.values())) > 1:
        return None, stations

    inlets = [trafo.lv_bus for trafos in feeding.values() for trafo in trafos]
    busbars = supply_tree(couplers, inlets or [source.bus for source in network.sources])
    street_of = _parts(
        [link for link in links if not any(bus in busbars for bus in link)],
        [bus for bus in home_buses if bus not in busbars],
    )
    leaving = defaultdict(list)  # The two ends of a closed ring serve one street together.
    for line in lines:
        for near, far in (line.ends, line.ends[::-1]):
            if near in busbars and far in street_of:
                rated_kva = 1000 * math.sqrt(3) * network.buses[far].vn_kv * line.element.rated_ka
                leaving[street_of[far]].append((line.element.label, rated_kva))
    return next(iter(stations), None), [
        capacity(cables[0][0], sum(kva for _, kva in cables), street_of, street)
        for street, cables in leaving.items()
    ]


def _parts(links: list[tuple[int, int]], seeds: Iterable[int]) -> dict[int, int]:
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
