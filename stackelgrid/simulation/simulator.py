"""A street's homes on lasting workers: tariffs in, meter readings out.

Each worker keeps its share of the homes for all days, and each home keeps its solver. A home
answers through the code of a real prosumer, so its readings are rounded as they would be in `run`.
"""

import hashlib
import uuid
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cache
from typing import NamedTuple

import numpy as np

from dso_agent.errors import RunError
from dso_agent.workers import Pool
from household.arrays import Matrix
from household.home import Home, indoor_c
from household.projection import ProjectionError
from household.tariff import MonthlyCharge, Tariff
from prosumer_agent.response import Responder
from scenarios.errors import InputError
from scenarios.horizon import Daily
from stackelgrid.installation import PACKAGES, ROOT


class Question(NamedTuple):
    tariff: Tariff
    monthly: MonthlyCharge | None = None
    peaks_kw: Matrix | None = None
    """The month's daily peaks so far, by day and home. None goes on from the question before."""


class Readings(NamedTuple):
    """One row a home, in the register's order."""

    offtake_kw: Matrix
    injection_kw: Matrix
    """Zero for a home that does not report it."""
    indoor_c: Matrix
    """The day's lowest and mean temperature, or NaN. No meter shows it, and no rule sees it."""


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

    def readings(self, questions: Mapping[int, Question]) -> Callable[[], dict[int, Readings]]:
        """Sets the workers going on these days. What it returns waits for their answers."""
        asked = [worker.submit(_answer, key, questions) for worker, key, _ in self._shares]

        def collect() -> dict[int, Readings]:
            by_day = zip(*(answers.result() for answers in asked), strict=True)
            return {
                day: Readings(*(np.vstack(rows)[self._ranks] for rows in zip(*shares, strict=True)))
                for day, shares in zip(questions, by_day, strict=True)
            }

        return collect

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


def _answer(key: str, questions: Mapping[int, Question]) -> list[Readings]:
    if key not in _kept:
        raise RunError("A worker of the cluster was lost, with its homes. Go on with --resume.")
    homes = len(_kept[key])
    sizes = ((homes, len(question.tariff.price)) for question in questions.values())
    readings = [
        Readings(np.zeros(size), np.zeros(size), np.full((homes, 2), np.nan)) for size in sizes
    ]
    for row, (index, days, responder) in enumerate(_kept[key]):
        peaks_kw: list[float] = []
        for read, (day, question) in zip(readings, questions.items(), strict=True):
            home, tariff = days.on(day), question.tariff.of_home(index)
            if question.peaks_kw is not None:
                peaks_kw = question.peaks_kw[:, index].tolist()
            if question.monthly and question.tariff.is_taken_by(index):
                tariff = question.monthly.as_seen(tariff, peaks_kw)
            try:
                responder.turn_to(home)
                taken_kw, fed_kw = responder.answer(tariff, np.zeros(len(tariff.price)), False)
            except ProjectionError as error:
                date = days.horizon.days[day].date
                raise InputError(
                    f"{home.name} finds no schedule on {date}: {error}. "
                    f"Run stackelgrid check --date {date}."
                ) from None
            # A solver's −1e-16 is no flow the other way.
            read.offtake_kw[row] = np.maximum(taken_kw, 0.0)
            if fed_kw is not None:
                read.injection_kw[row] = np.maximum(fed_kw, 0.0)
            if question.monthly:
                peaks_kw.append(float(read.offtake_kw[row].max()))
            if (inside_c := indoor_c(home, responder.action)) is not None:
                read.indoor_c[row] = inside_c.min(), inside_c.mean()
    return readings
