"""A sample community's place on a network: a home for each household load, and its feeder."""

from collections import Counter
from dataclasses import dataclass, replace
from pathlib import Path

from scenarios.errors import InputError
from scenarios.files.values import MAX_NAME_CHARACTERS
from scenarios.network.capacities import Capacity, capacities_of
from scenarios.network.elements import LARGEST_HOUSEHOLD_KW, LOW_VOLTAGE_KV
from scenarios.network.reading import read_network
from scenarios.operator import Operator
from scenarios.samples.copies import Copy, copy_of

_NUMBER_CHARACTERS = 8


@dataclass(frozen=True)
class Site:
    file: Copy
    buses: list[int]
    """One for each home."""
    total: Capacity | None
    feeders: list[Capacity]

    @property
    def feeder_of(self) -> dict[int, str]:
        return {home: feeder.name for feeder in self.feeders for home in feeder.homes}


def site_of(path: Path, folder: Path, capacity: bool) -> Site:
    network = read_network(path)
    if not (buses := [load.bus for load in network.households]):
        raise InputError(
            f"{path}: has no household load: none of at most {LARGEST_HOUSEHOLD_KW:g} kW on a bus "
            f"of at most {LOW_VOLTAGE_KV:g} kV, with no profile or one that begins with H0. "
            "Add one for each home, or give each [[connection]] of a scenario its bus yourself."
        )
    total, feeders = None, list[Capacity]()
    if capacity:
        total, feeders = capacities_of(network, buses, Operator.power_factor)
    # A network's names need not differ, but those of feeders must.
    if max(Counter(feeder.name for feeder in feeders).values(), default=1) > 1:
        length = MAX_NAME_CHARACTERS - _NUMBER_CHARACTERS
        feeders = [replace(f, name=f"{f.name[:length]} ({n})") for n, f in enumerate(feeders, 1)]
    return Site(copy_of(path, folder), buses, total, feeders)
