"""Finished days on disk, so that a back-test can be resumed or extended."""

import hashlib
from collections.abc import Sequence
from itertools import accumulate
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import BaseModel, ValidationError

from dso_agent.journal.fingerprint import digest
from dso_agent.result import Frozen
from household.arrays import Matrix
from scenarios.history import PastDay
from scenarios.horizon import Daily
from scenarios.loading import Street
from scenarios.operator import Operator
from stackelgrid.arguments import Rule
from stackelgrid.outputs.spreadsheets import csv_text
from stackelgrid.simulation.rules import LEARNING, Published
from stackelgrid.simulation.simulator import code_digest

_FILE_DECIMALS = 10
"""What a series keeps when it is read from a file, and so all that `propose` would see."""


class Outcome(Frozen):
    tariff: list[float]
    offtake_kw: list[float]
    paid: list[float]
    """Billed per kWh in each slot, all homes together."""
    feeder_kw: dict[str, list[float]]
    home_kwh: list[float]
    home_bills: list[float]
    slots_in_range: float | None = None
    peak_in_range: bool | None = None
    """Whether a proposal's stated ranges held: the share of its slots, and its peak."""

    def as_past(self, operator: Operator) -> PastDay:
        return PastDay(
            operator.horizon,
            np.array(self.tariff),
            operator.market_or_zero,
            np.round(self.offtake_kw, _FILE_DECIMALS),
            np.round(self.paid, _FILE_DECIMALS),
            {name: np.round(kw, _FILE_DECIMALS) for name, kw in self.feeder_kw.items()},
        )


def outcome_of(operator: Operator, published: Published, home_kw: Matrix) -> Outcome:
    tariff, said, hours = published.tariff, published.proposal, operator.horizon.slot_hours
    total_kw, slots_in_range, peak_in_range = home_kw.sum(axis=0), None, None
    if said:
        low_kw, high_kw = said.expected_offtake_low_kw, said.expected_offtake_high_kw
        slots_in_range = float(((total_kw >= low_kw) & (total_kw <= high_kw)).mean())
        peak_in_range = (
            said.expected_peak_low_kw <= float(total_kw.max()) <= said.expected_peak_high_kw
        )
    return Outcome(
        tariff=tariff.price.tolist(),
        offtake_kw=total_kw.tolist(),
        paid=tariff.paid_by_slot(home_kw, hours).tolist(),
        feeder_kw={f.name: home_kw[list(f.homes)].sum(axis=0).tolist() for f in operator.feeders},
        home_kwh=(hours * home_kw.sum(axis=1)).tolist(),
        home_bills=tariff.bills(home_kw, hours).tolist(),
        slots_in_range=slots_in_range,
        peak_in_range=peak_in_range,
    )


def history_csv(operators: Sequence[Operator], outcomes: Sequence[Outcome]) -> str:
    """What the operator's files would hold after these days, to the last digit."""
    price = f"({operators[0].currency}/kWh)"
    feeders = (f"Feeder {name} (kW)" for name in outcomes[0].feeder_kw)
    rows: list[Sequence[object]] = [
        ("Start", f"Tariff {price}", "Offtake (kW)", f"Paid {price}", *feeders)
    ]
    for operator, day in zip(operators, outcomes, strict=True):
        starts = [start.isoformat() for start in operator.horizon.local_starts]
        rows += zip(
            starts, day.tariff, day.offtake_kw, day.paid, *day.feeder_kw.values(), strict=True
        )
    return csv_text(rows, with_names=bool(outcomes[0].feeder_kw))


DAYS_FOLDER = "simulated-days"


class _Saved(BaseModel):
    inputs: str
    outcome: Outcome


def stored_days(folder: Path) -> list[Path]:
    return list((folder / DAYS_FOLDER).glob("????-??-??-*.json"))


class Store:
    """A day counts only if a digest of all that it depends on, the code included, is unchanged."""

    def __init__(self, folder: Path, street: Street, delay: int, seed: int) -> None:
        self._folder, self._days = folder / DAYS_FOLDER, street.operators.horizon.days
        self._folder.mkdir(exist_ok=True)
        hashes = [hashlib.sha256(f"{code_digest()} {seed}".encode()) for _ in self._days]
        _feed(hashes, street.operators)
        for days in street.homes:
            _feed(hashes, days)
        self._alone = [each.hexdigest() for each in hashes]
        chained = accumulate(self._alone, lambda *both: digest(both), initial=str(delay))
        self._with_earlier = list(chained)[1:]

    def get(self, rule: Rule, day: int) -> Outcome | None:
        try:
            saved = _Saved.model_validate_json(self._file(rule, day).read_bytes())
        except (OSError, ValidationError):
            return None
        return saved.outcome if saved.inputs == self._inputs(rule, day) else None

    def put(self, rule: Rule, day: int, outcome: Outcome) -> None:
        """A file that a crash cuts short is no valid JSON, and its day is simulated again."""
        saved = _Saved(inputs=self._inputs(rule, day), outcome=outcome)
        self._file(rule, day).write_bytes(saved.model_dump_json().encode())

    def _inputs(self, rule: Rule, day: int) -> str:
        return (self._with_earlier if rule in LEARNING else self._alone)[day]

    def _file(self, rule: Rule, day: int) -> Path:
        return self._folder / f"{self._days[day].date}-{rule}.json"


def _feed(hashes: list[Any], days: Daily[Any]) -> None:
    """Add to each day's hash all that holds on that day."""
    same = []
    for name, column in days.columns.items():
        parts = column if isinstance(column, tuple) else (column,)
        if parts and isinstance(parts[0], Daily):
            for part in parts:
                _feed(hashes, part)
        elif days.varies(column):
            for day, each in enumerate(hashes):
                value = days.value_on(day, column)
                each.update(
                    value.tobytes() if isinstance(value, np.ndarray) else repr(value).encode()
                )
        elif name not in ("source", "network"):
            same.append((name, column))
    constant = digest(same).encode()
    for each in hashes:
        each.update(constant)
