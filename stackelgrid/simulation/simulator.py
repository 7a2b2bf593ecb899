"""A street's homes on lasting workers: tariffs in, meter readings out.

Each worker keeps its share of the homes for all days, and each home keeps its solver. A home
answers through the code of a real prosumer, so its readings are rounded as they would be in `run`.
"""

import hashlib
import uuid
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cache

import numpy as np

from dso_agent.errors import RunError
from dso_agent.workers import Pool
from household.arrays import Matrix
from household.home import Home
from household.projection import ProjectionError
from household.tariff import Tariff
from prosumer_agent.response import Responder
from scenarios.errors import InputError
from scenarios.horizon import Daily
from stackelgrid.installation import PACKAGES, ROOT


class Simulator:
    def __init__(self, homes: Sequence[Daily[Home]], pool: Pool) -> None:
        # Dealt out in the order of the work that they take, so that all workers get as much.
        first = [home.on(0) for home in homes]
        order = np.lexsort(np.array([(home.layout.size, home.minimises_cost) for home in first]).T)
        count = min(len(pool.workers), len(homes))
        self._shares = [(pool.workers[n], uuid.uuid4().hex, order[n::count]) for n in range(count)]
        self._ranks = np.concatenate([share for *_, share in self._shares]).argsort()
        for kept in [
            worker.submit(_keep, key, code_digest(), {int(home): homes[home] for home in share})
            for worker, key, share in self._shares
        ]:
            kept.result()

    def readings(self, tariffs: Mapping[int, Tariff]) -> dict[int, Matrix]:
        """For each day's tariff, the offtake in kW: one row a home, in the register's order."""
        asked = [worker.submit(_answer, key, tariffs) for worker, key, _ in self._shares]
        by_day = zip(*(answers.result() for answers in asked), strict=True)
        return {day: np.vstack(kw)[self._ranks] for day, kw in zip(tariffs, by_day, strict=True)}

    def release(self) -> None:
        """The workers of a cluster go on to other work, and must not keep the homes."""
        for released in [worker.submit(_release, key) for worker, key, _ in self._shares]:
            released.result()


@contextmanager
def simulating(homes: Sequence[Daily[Home]], pool: Pool) -> Iterator[Simulator]:
    simulator = Simulator(homes, pool)
    try:
        yield simulator
    finally:
        if not pool.processes:
            simulator.release()


@cache
def code_digest() -> str:
    """Of our source. Unlike the version, it changes whenever the code that simulates does."""
    files = sorted(file for package in PACKAGES for file in (ROOT / package).rglob("*.py"))
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()


_kept: dict[str, list[tuple[int, Daily[Home], Responder]]] = {}
"""In a worker: its homes, each with its position in the register."""


def _keep(key: str, code: str, homes: dict[int, Daily[Home]]) -> None:
    if code != code_digest():
        raise InputError("--cluster: a worker has another Stackelgrid. Install this one on all.")
    _kept[key] = [(index, days, Responder(days.on(0))) for index, days in homes.items()]


def _release(key: str) -> None:
    _kept.pop(key, None)


def _answer(key: str, tariffs: Mapping[int, Tariff]) -> list[Matrix]:
    if key not in _kept:
        raise RunError("A worker of the cluster was lost, with its homes. Go on with --resume.")
    readings = [np.empty((len(_kept[key]), len(tariff.price))) for tariff in tariffs.values()]
    for row, (index, days, responder) in enumerate(_kept[key]):
        for kw, (day, tariff) in zip(readings, tariffs.items(), strict=True):
            home = days.on(day)
            try:
                responder.turn_to(home)
                kw[row] = responder.answer(
                    tariff.of_home(index), np.zeros(kw.shape[1]), False
                ).values_kw
            except ProjectionError as error:
                date = days.horizon.days[day].date
                raise InputError(
                    f"{home.name} finds no schedule on {date}: {error}. "
                    f"Run stackelgrid check --date {date}."
                ) from None
    return [np.maximum(kw, 0.0) for kw in readings]  # A solver's −1e-16 is no feed-in.
