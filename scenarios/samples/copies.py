"""The user's prices and network, which are copied into a sample community under their names."""

import logging
import os
from collections import Counter
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from scenarios.errors import InputError
from scenarios.files.values import MAX_NAME_CHARACTERS
from scenarios.horizon import Horizon
from scenarios.loading import HOMES_FOLDER, OPERATOR_FILE, StrPath
from scenarios.network.capacities import Capacity, capacities_of
from scenarios.network.elements import LARGEST_HOUSEHOLD_KW, LOW_VOLTAGE_KV
from scenarios.network.reading import read_network
from scenarios.operator import Operator
from scenarios.series import FileReference

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Copy:
    name: str
    content: bytes


def copy_of(source: Path, folder: Path) -> Copy:
    content, target = source.read_bytes(), folder / source.name
    if source.name in (OPERATOR_FILE, HOMES_FOLDER) or not source.name.isprintable():
        raise InputError(f"{source}: cannot keep that name in a scenario. Rename it.")
    if target.exists() and target.read_bytes() != content:
        raise InputError(
            f"{target}: exists already and is not {source}, and nothing was changed. "
            "Rename one of the two."
        )
    return Copy(source.name, content)


@dataclass(frozen=True)
class Download(Copy):
    options: dict[str, Any]
    values: list[float]
    """On the scenario's days."""

    def named_from(self, prefix: str) -> dict[str, Any]:
        return {"file": prefix + self.name} | self.options


def download_of(given: FileReference | StrPath, horizon: Horizon, folder: Path) -> Download:
    from scenarios.series.reading import read

    reference = given if isinstance(given, FileReference) else FileReference(file=os.fspath(given))
    reading = read(reference, Path(), horizon, "price", flags=True, currency=Operator.currency)
    for warning in reading.warnings:
        _log.warning("Warning: %s", warning)
    copy = copy_of(Path(reference.file.replace("\\", "/")).expanduser(), folder)
    options = reference.model_dump(mode="json", exclude={"file"}, exclude_defaults=True)
    return Download(copy.name, copy.content, options, reading.values.tolist())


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
