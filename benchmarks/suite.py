"""The fixed suite of days and communities, and what every benchmark shares."""

import argparse
import datetime as dt
import os
import platform
import sys
import tempfile
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, replace
from multiprocessing import get_context
from pathlib import Path
from typing import TypeVar

import numpy as np
import tomlkit

from household.arrays import Vector
from household.home import Home
from scenarios.horizon import Horizon
from scenarios.loading import OPERATOR_FILE, load_scenario
from scenarios.operator import Operator
from scenarios.samples.generate import write_community
from scenarios.series import FileReference, read_series

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")
Homes = Sequence[Home]

TARGET = 1e-4


@dataclass(frozen=True)
class Case:
    date: str
    homes: int
    seed: int
    capacity: bool = True
    spot: bool = False
    """Whether the homes pay day-ahead prices in place of the measured retail price."""
    slot_minutes: int = 60

    @property
    def name(self) -> str:
        notes = [", capacity"] * self.capacity + [", spot"] * self.spot
        return f"{self.date}, {self.homes} homes{''.join(notes)}"

    def write(self, folder: Path) -> None:
        write_community(
            folder,
            homes=self.homes,
            date=dt.date.fromisoformat(self.date),
            seed=self.seed,
            slot_minutes=self.slot_minutes,
            timezone="Europe/Berlin",
            capacity=self.capacity,
        )
        # The releases that run beside us do not know this table, which only reports quote.
        file = folder / OPERATOR_FILE
        document = tomlkit.parse(file.read_text())
        del document["origin"]
        file.write_text(document.as_string())

    def build(self, prices: Path | None) -> tuple[Operator, Homes]:
        with tempfile.TemporaryDirectory() as folder:
            self.write(Path(folder))
            scenario = load_scenario(folder)
        if not self.spot:
            return scenario.operator, scenario.homes
        price = spot_price(scenario.operator.horizon, prices)
        return scenario.operator, [replace(home, retail_price=price) for home in scenario.homes]


# In Germany, prices were negative on the spot days of April, May and July.
SUITE = (
    Case("2024-01-17", 10, 1),
    Case("2024-02-20", 10, 2, capacity=False),
    Case("2024-03-31", 10, 3, spot=True),
    Case("2024-04-14", 10, 4, spot=True),
    Case("2024-05-12", 10, 5, capacity=False, spot=True),
    Case("2024-06-18", 10, 6),
    Case("2023-07-02", 10, 7, spot=True),
    Case("2024-08-09", 5, 8),
    Case("2024-09-24", 20, 9, capacity=False),
    Case("2024-10-27", 10, 10),
    Case("2024-11-06", 30, 11, spot=True),
    Case("2024-12-12", 8, 12, capacity=False, spot=True),
    Case("2025-04-21", 15, 13),
    Case("2025-01-05", 3, 14),
)


def spot_price(horizon: Horizon, prices: Path | None) -> Vector:
    if prices is not None:
        return read_series(FileReference(file=prices.name), prices.parent, horizon, "price")
    hours = np.array([start.hour + start.minute / 60 for start in horizon.local_starts])
    sun, evening = (np.exp(-(((hours - at) / width) ** 2)) for at, width in ((13, 3), (19, 2)))
    return 0.08 - 0.15 * sun + 0.07 * evening


def arguments(description: str | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument(
        "--prices",
        type=Path,
        help="day-ahead prices for 2023 and 2024, in any form that `stackelgrid inspect` reads; "
        "without them the spot days use a made-up curve that is negative at noon",
    )
    parser.add_argument("--jobs", type=int, default=os.cpu_count(), help="processes to use")
    given = parser.parse_args()
    print(f"{machine()}. Spot prices: {given.prices.name if given.prices else 'made up'}.\n")
    return given


def machine() -> str:
    return f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}"


def each(work: Callable[[Item], Outcome], items: Iterable[Item], jobs: int) -> list[Outcome]:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    outcomes = []
    with ProcessPoolExecutor(jobs, get_context("spawn")) as pool:
        for outcome in pool.map(work, items):
            outcomes.append(outcome)
            print(f"{len(outcomes)} done", file=sys.stderr, flush=True)
    return outcomes


def count(interactions: float) -> str:
    return f"{interactions:g}" if np.isfinite(interactions) else "–"


def verdicts(targets: Iterable[tuple[str, str, bool]]) -> int:
    """Print each target with what was measured. Returns the exit status: 1 if any is missed."""
    missed = False
    for target, measured, met in targets:
        print(f"{'met   ' if met else 'MISSED'}  {target}: {measured}")
        missed |= not met
    return int(missed)
