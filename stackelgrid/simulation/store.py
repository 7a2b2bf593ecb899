"""Finished days on disk, so that a back-test can be resumed or extended."""

import hashlib
import zlib
from collections.abc import Callable, Sequence
from itertools import accumulate
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from pydantic import BaseModel, ConfigDict, ValidationError

from dso_agent.journal.fingerprint import digest
from dso_agent.result import Frozen
from household.arrays import Mask, Matrix
from scenarios.history import PastDay
from scenarios.horizon import Daily
from scenarios.loading import Street
from scenarios.operator import Operator
from stackelgrid.outputs.spreadsheets import csv_text
from stackelgrid.simulation.rules import Published
from stackelgrid.simulation.simulator import Readings, code_digest

_FILE_DECIMALS = 10
"""What a series keeps when it is read from a file, and so all that `propose` would see."""


class Outcome(Frozen):
    """One day, as the operator's meters and bills would show it."""

    model_config = ConfigDict(ser_json_bytes="base64", val_json_bytes="base64")

    tariff: list[float]
    offtake_kw: list[float]
    paid: list[float]
    """Billed per kWh in each slot, all homes together."""
    feeder_kw: dict[str, list[float]]
    home_kwh: list[float]
    home_bills: list[float]
    """Without what a sheet bills by the month."""
    home_peak_kw: list[float]
    capacity_charges: float
    injection_kw: list[list[float]]
    """Of the street, and then of each feeder."""
    takers_kw: list[list[float]] | None = None
    """Offtake and injection of the homes that take a new tariff up, if not all do."""
    indoor_c: tuple[float, float] | None = None
    """The lowest in any home with a heat pump, and their mean."""
    meters: bytes = b""
    """Every home's readings, where they are wanted."""
    slots_in_range: float | None = None
    peak_in_range: bool | None = None
    """Whether a proposal's stated ranges held: the share of its slots, and its peak."""

    @property
    def meter_kw(self) -> Matrix:
        """Offtake and injection, each by meter and slot."""
        return np.array([[self.offtake_kw, *self.feeder_kw.values()], self.injection_kw])

    @property
    def home_kw(self) -> Matrix:
        """Offtake and injection, each by home and slot."""
        values: Any = np.frombuffer(zlib.decompress(self.meters), "<f4")
        return values.reshape(2, len(self.home_kwh), -1)

    def as_past(self, operator: Operator) -> PastDay:
        return PastDay(
            operator.horizon,
            np.array(self.tariff),
            operator.market_or_zero,
            np.round(self.offtake_kw, _FILE_DECIMALS),
            np.round(self.paid, _FILE_DECIMALS),
            {name: np.round(kw, _FILE_DECIMALS) for name, kw in self.feeder_kw.items()},
        )


def outcome_of(
    operator: Operator, published: Published, read: Readings, takers: Mask | None, by_home: bool
) -> Outcome:
    tariff, said, hours = published.question.tariff, published.proposal, operator.horizon.slot_hours
    (home_kw, fed_kw, _), both_kw = read, np.array(read[:2])
    heated = read.indoor_c[~np.isnan(read.indoor_c[:, 0])]
    total_kw, slots_in_range, peak_in_range = home_kw.sum(axis=0), None, None
    if said:
        low_kw, high_kw = said.expected_offtake_low_kw, said.expected_offtake_high_kw
        slots_in_range = float(((total_kw >= low_kw) & (total_kw <= high_kw)).mean())
        peak_in_range = (
            said.expected_peak_low_kw <= float(total_kw.max()) <= said.expected_peak_high_kw
        )
    behind = range(len(home_kw)), *(feeder.homes for feeder in operator.feeders)
    return Outcome(
        tariff=tariff.price.tolist(),
        offtake_kw=total_kw.tolist(),
        paid=tariff.paid_by_slot(home_kw, hours).tolist(),
        feeder_kw={f.name: home_kw[list(f.homes)].sum(axis=0).tolist() for f in operator.feeders},
        home_kwh=(hours * home_kw.sum(axis=1)).tolist(),
        home_bills=tariff.bills(home_kw, hours, fed_kw).tolist(),
        home_peak_kw=home_kw.max(axis=1).tolist(),
        capacity_charges=tariff.capacity_charges(home_kw).sum(),
        injection_kw=[fed_kw[list(homes)].sum(axis=0).tolist() for homes in behind],
        takers_kw=None if takers is None else both_kw[:, takers].sum(axis=1).tolist(),
        indoor_c=(heated[:, 0].min(), heated[:, 1].mean()) if len(heated) else None,
        meters=zlib.compress(both_kw.astype("<f4").tobytes(), 1) if by_home else b"",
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


class Entry(NamedTuple):
    """How a rule's or a sheet's days are kept."""

    label: str
    chained: bool
    """Whether a day depends on those before it."""
    terms: Callable[[int], str] = lambda day: ""
    """Whatever else it depends on."""


class _Saved(BaseModel):
    inputs: str
    outcome: Outcome


def stored_days(folder: Path) -> list[Path]:
    return list((folder / DAYS_FOLDER).glob("????-??-??-*.json"))


class Store:
    """A day counts only if a digest of all that it depends on, the code included, is unchanged."""

    def __init__(self, folder: Path, street: Street, delay: int, terms: object, case: str) -> None:
        self._case = case and f"-{case}"
        self._folder, self._days = folder / DAYS_FOLDER, street.operators.horizon.days
        self._folder.mkdir(exist_ok=True)
        hashes = [hashlib.sha256(f"{code_digest()} {terms}".encode()) for _ in self._days]
        _feed(hashes, street.operators)
        for days in street.homes:
            _feed(hashes, days)
        self._alone = [each.hexdigest() for each in hashes]
        chained = accumulate(self._alone, lambda *both: digest(both), initial=str(delay))
        self._with_earlier = list(chained)[1:]

    def get(self, entry: Entry, day: int) -> Outcome | None:
        try:
            saved = _Saved.model_validate_json(self._file(entry, day).read_bytes())
        except (OSError, ValidationError):
            return None
        return saved.outcome if saved.inputs == self._inputs(entry, day) else None

    def put(self, entry: Entry, day: int, outcome: Outcome) -> None:
        """A file that a crash cuts short is no valid JSON, and its day is simulated again."""
        saved = _Saved(inputs=self._inputs(entry, day), outcome=outcome)
        self._file(entry, day).write_bytes(saved.model_dump_json().encode())

    def _inputs(self, entry: Entry, day: int) -> str:
        return (self._with_earlier if entry.chained else self._alone)[day] + entry.terms(day)

    def _file(self, entry: Entry, day: int) -> Path:
        return self._folder / f"{self._days[day].date}-{entry.label}{self._case}.json"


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
