"""`[history]` and `[weather]`: what is known of the days before a proposal."""

import datetime as dt
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from household.arrays import Vector
from scenarios.errors import InputError
from scenarios.files.operator_keys import HistoryTable, WeatherTable
from scenarios.files.toml_file import read_toml
from scenarios.horizon import Horizon
from scenarios.loading import StrPath, load_operator, operator_file_of
from scenarios.operator import Operator
from scenarios.series import FileReference, Quantity, read_days
from scenarios.series.day.slots import by_wall_clock

DAYS_READ = 366


@dataclass(frozen=True, eq=False)
class Weather:
    """One value a slot, and NaN where the file has none. Without a file, None."""

    temperature_c: Vector | None = None
    irradiance_w_m2: Vector | None = None


NO_WEATHER = Weather()


@dataclass(frozen=True, eq=False)
class PastDay:
    """One value a slot, and NaN where it is unknown."""

    horizon: Horizon
    tariff: Vector
    market_price: Vector
    offtake_kw: Vector
    """Net, so below zero where more is fed in than taken."""
    paid: Vector
    """Billed per kWh, all homes together, with the day's capacity charges spread over it."""
    feeder_kw: dict[str, Vector] = field(default_factory=dict)
    weather: Weather = NO_WEATHER

    @property
    def date(self) -> dt.date:
        return self.horizon.date

    @property
    def is_read(self) -> bool:
        return bool(np.isfinite(self.offtake_kw).any())


def load_history(
    path: StrPath, date: dt.date | str | None
) -> tuple[Operator, list[PastDay], Weather]:
    """`dso.toml` for `date`, each day from the first reading to the day before, and a forecast."""
    file = operator_file_of(Path(path))
    entries = read_toml(file)
    if isinstance(objective := entries.get("objective"), dict) and (
        objective.get("goal") == "revenue"
    ):
        raise InputError(
            f'{file}: [objective] goal is "revenue", which needs answers from the homes. '
            'A proposal from history lowers the peak: write goal = "peak".'
        )
    operator = load_operator(file, goal="peak", date=date)
    if "history" not in entries:
        raise InputError(
            f"{file}: [history] is missing. Add that table, with tariff and offtake_kw as in "
            'offtake_kw = { file = "history.csv", column = "Offtake" }.'
        )
    files = _Files(file, operator)
    past = _past_days(files, entries)
    *weather, forecast = _weather(files, entries, [*(d.horizon for d in past), operator.horizon])
    past = [replace(day, weather=each) for day, each in zip(past, weather, strict=True)]
    return operator, past, forecast


@dataclass(frozen=True)
class _Files:
    file: Path
    operator: Operator

    def read(
        self, place: str, source: FileReference | float, days: list[Horizon], quantity: Quantity
    ) -> list[Vector]:
        if not isinstance(source, FileReference):
            return [np.full(day.slots, source) for day in days]
        currency = self.operator.currency if quantity == "price" else None
        if quantity == "power":  # A street may well take what no home does.
            source = source.model_copy(update={"trust_size": True})
        try:
            return read_days(source, self.file.parent, days, quantity, currency=currency)
        except InputError as error:
            raise InputError(*(f"{self.file}: {place}: {p}" for p in error.problems)) from None


def _past_days(files: _Files, entries: dict[str, Any]) -> list[PastDay]:
    table, today = HistoryTable.model_validate(entries["history"]), files.operator.horizon
    dates = (today.date - dt.timedelta(days=back) for back in range(DAYS_READ, 0, -1))
    days = [replace(today, date=date) for date in dates if date >= (table.since or date)]
    offtakes = files.read("[history] offtake_kw", table.offtake_kw, days, "power")
    first = next((i for i, kw in enumerate(offtakes) if np.isfinite(kw).any()), None)
    if first is None:
        span = f"since {table.since}" if len(days) < DAYS_READ else "in the year"
        raise InputError(
            f"{files.file}: [history] offtake_kw: {table.offtake_kw.file} has no reading {span} "
            f"before {today.date}. Check --date, or add at least one earlier day to the file."
        )
    days, offtakes = days[first:], offtakes[first:]
    tariffs = files.read("[history] tariff", table.tariff, days, "price")
    paid = files.read("[history] paid", table.paid or np.nan, days, "price")
    market = _market(files, entries.get("market", {}).get("price"), days)
    feeders = {
        feeder["name"]: files.read(
            "[[feeder]] history_kw", FileReference(**feeder["history_kw"]), days, "power"
        )
        for feeder in entries.get("feeder", ())
        if "history_kw" in feeder
    }
    return [
        PastDay(*series, {name: feeder_kw[i] for name, feeder_kw in feeders.items()})
        for i, series in enumerate(zip(days, tariffs, market, offtakes, paid, strict=True))
    ]


def _weather(files: _Files, entries: dict[str, Any], days: list[Horizon]) -> list[Weather]:
    table = WeatherTable.model_validate(entries.get("weather", {}))
    quantities: dict[str, Quantity] = {
        "temperature_c": "temperature",
        "irradiance_w_m2": "irradiance",
    }
    series = {
        key: files.read(f"[weather] {key}", source, days, quantity)
        for key, quantity in quantities.items()
        if (source := getattr(table, key))
    }
    return [Weather(**{key: each[i] for key, each in series.items()}) for i in range(len(days))]


def _market(files: _Files, written: object, days: list[Horizon]) -> list[Vector]:
    """A price that is typed in the file is that of every day."""
    if isinstance(written, dict):
        return files.read("[market] price", FileReference(**written), days, "price")
    today, price = files.operator.horizon, files.operator.market_or_zero
    return [by_wall_clock(price, today, day) for day in days]
