"""`backtest.json` and its CSV files. Every figure is of simulated homes."""

import datetime as dt
from collections.abc import Iterable, Sequence
from typing import Literal

from dso_agent.result import Frozen
from stackelgrid.arguments import Rule
from stackelgrid.outputs.spreadsheets import as_text, csv_text

HISTORY_FILE = "history.csv"

_DECIMALS = 6


class FeederLoad(Frozen):
    """Of one feeder over some days."""

    mean_peak_kw: float
    highest_peak_kw: float
    highest_loading: float
    hours_over_capacity: float


class DayResult(Frozen):
    date: dt.date
    peak_kw: float
    hours_over_capacity: float | None
    """In which the total or any feeder is over. None without capacities."""
    energy_kwh: float
    revenue: float
    tariff: list[float]
    offtake_kw: list[float]
    feeders: dict[str, FeederLoad]


class RuleResult(Frozen):
    """`days` has all of them. The other figures are of the judged days, unless they say."""

    days: list[DayResult]
    mean_peak_kw: float
    highest_peak_kw: float
    hours_over_capacity: float | None
    price_paid: float | None
    price_paid_over_all_days: float | None
    """None if the homes took nothing."""
    feeders: dict[str, FeederLoad]
    energy_kwh: dict[str, float]
    bills: dict[str, float]
    """Both by home."""


class Ranges(Frozen):
    """How often the proposals' ranges held on the judged days, and how often they claimed to."""

    claimed: float
    slots: float
    peaks: float


class Backtest(Frozen):
    """Tariff rules side by side on simulated homes."""

    format: Literal[1] = 1
    first_day: dt.date
    judged_from: dt.date
    last_day: dt.date
    timezone: str
    slot_minutes: int
    currency: str
    mean_tariff: float
    stagger: float
    delay_days: int
    seed: int
    cost_homes: int
    capacity_kw: list[list[float]] | None
    """By day and slot."""
    rules: dict[Rule, RuleResult]
    ranges: Ranges | None
    warnings: list[str]


def price_paid(days: Sequence[DayResult]) -> float | None:
    energy_kwh = sum(day.energy_kwh for day in days)
    return sum(day.revenue for day in days) / energy_kwh if energy_kwh > 0 else None


def tables_of(backtest: Backtest) -> dict[str, str]:
    rules, currency = backtest.rules.items(), backtest.currency
    figures = {"mean_peak_kw", "highest_peak_kw", "hours_over_capacity", "price_paid"}
    summary = [{"rule": rule} | result.model_dump(include=figures) for rule, result in rules]
    daily = [
        {"rule": rule}
        | day.model_dump(exclude={"tariff", "offtake_kw", "feeders"})
        | {"price_paid": price_paid([day]), "judged": day.date >= backtest.judged_from}
        for rule, result in rules
        for day in result.days
    ]
    bills = [
        {"name": as_text(name), "rule": rule, "energy_kwh": result.energy_kwh[name], "bill": bill}
        for rule, result in rules
        for name, bill in result.bills.items()
    ]
    feeders = [
        {"feeder": as_text(name), "rule": rule, "date": day.date, "peak_kw": load.highest_peak_kw}
        | load.model_dump(include={"highest_loading", "hours_over_capacity"})
        for rule, result in rules
        for day in result.days
        for name, load in day.feeders.items()
    ]
    return {
        "summary.csv": _table((row | {"currency": currency} for row in summary), False),
        "daily.csv": _table((row | {"currency": currency} for row in daily), False),
        "bills.csv": _table((row | {"currency": currency} for row in bills), True),
    } | ({"feeders.csv": _table(feeders, True)} if feeders else {})


def _table(records: Iterable[dict[str, object]], with_names: bool) -> str:
    rows = list(records)
    cells = (
        [round(cell, _DECIMALS) if isinstance(cell, float) else cell for cell in row.values()]
        for row in rows
    )
    return csv_text([list(rows[0]), *cells], with_names=with_names)
