"""`backtest.json` and its CSV files. Every figure is of simulated homes."""

import datetime as dt
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, Literal, get_args

from pydantic import Field

from dso_agent.result import Frozen
from scenarios.errors import InputError
from scenarios.horizon import Horizon
from scenarios.sheets.sheet import Sheet
from stackelgrid.outputs.spreadsheets import as_text, csv_text

HISTORY_FILE = "history.csv"

Table = Literal["summary", "months", "days", "slots", "bills"]

_DECIMALS = 6
_SUMMED = "mean_peak_kw", "highest_peak_kw", "hours_over_capacity", "price_paid"
_SUMMED_LATER = (
    "design_peak_kw",
    "design_loading",
    "export_peak_kw",
    "revenue",
    "unmoved_revenue",
    "coldest_c",
)
"""These follow the currency in summary.csv, so that the columns before them keep their places."""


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
    loading: float | None = None
    """The highest of any capacity, those for export included."""
    injection_kw: list[float] | None = None
    """None if no home reported any."""

    @property
    def export_peak_kw(self) -> float:
        pairs = zip(self.injection_kw or (), self.offtake_kw, strict=False)
        return max([0.0, *(fed - taken for fed, taken in pairs)])


class MonthResult(Frozen):
    month: dt.date
    """Its first day."""
    days: int
    highest_peak_kw: float
    energy_kwh: float
    revenue: float


class EdgePeak(Frozen):
    """Daily peaks that a sheet made at the edge of one of its windows."""

    edge: str
    days: int
    peak_kw: float
    flat_kw: float
    """The highest of them, and what its slot took under the flat tariff."""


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
    design_peak_kw: float | None = None
    design_loading: float | None = None
    """Means of the highest tenth of the daily figures."""
    export_peak_kw: float | None = None
    revenue: float | None = None
    capacity_revenue: float = 0.0
    unmoved_revenue: float | None = None
    """What a sheet would earn if the homes did not respond to it."""
    months: list[MonthResult] = Field(default_factory=list)
    sheet: Sheet | None = None
    """As it was billed: the file's prices, times `scale`."""
    scale: float = 1.0
    edge_peaks: list[EdgePeak] = Field(default_factory=list)
    coldest_c: float | None = None
    mean_indoor_c: float | None = None
    """Of the homes with a heat pump."""

    @property
    def worst_day(self) -> DayResult:
        """The one with the highest loading or peak, the warm-up included."""
        return max(self.days, key=lambda day: day.loading or day.peak_kw)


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
    rules: dict[str, RuleResult]
    ranges: Ranges | None
    warnings: list[str]
    capacity_price: float = 0.0
    take_up: float = 1.0
    equal_revenue: bool = False
    homes: dict[str, list[str]] = Field(default_factory=dict)
    """Each home's kinds of device, its controller, and `stays` if it stays on the flat tariff."""
    assumptions: list[str] = Field(default_factory=list)
    profile_peak_kw: float | None = None
    """The highest peak of the homes' loads and sun as their files give them, on the judged days."""
    metered: bool = False
    """Whether those are the operator's meter readings."""

    def table(self, name: Table) -> list[dict[str, Any]]:
        """Rows with time stamps, as `pandas.DataFrame` takes them."""
        if name not in get_args(Table):
            raise InputError(
                f"There is no table {name!r}. Choose from {', '.join(get_args(Table))}."
            )
        return [
            {"rule": rule} | row
            for rule, result in self.rules.items()
            for row in self._rows(name, result)
        ]

    def _rows(self, name: Table, result: RuleResult) -> Iterator[dict[str, Any]]:
        if name == "summary":
            yield {figure: getattr(result, figure) for figure in (*_SUMMED, *_SUMMED_LATER)}
        for home, bill in result.bills.items() if name == "bills" else ():
            yield {"name": home, "energy_kwh": result.energy_kwh[home], "bill": bill}
        for month in result.months if name == "months" else ():
            yield month.model_dump() | {"month": self._starts(month.month)[0]}
        for day in result.days if name in ("days", "slots") else ():
            starts = self._starts(day.date)
            if name == "days":
                yield {"start": starts[0]} | _daily(self, day) | {"loading": day.loading}
                continue
            series = starts, day.tariff, day.offtake_kw, day.injection_kw or [0.0] * len(starts)
            for values in zip(*series, strict=True):
                yield dict(
                    zip(("start", "tariff", "offtake_kw", "injection_kw"), values, strict=True)
                )

    def _starts(self, date: dt.date) -> list[dt.datetime]:
        return Horizon(date, self.timezone, self.slot_minutes).local_starts


def _daily(backtest: Backtest, day: DayResult) -> dict[str, Any]:
    figures = day.model_dump(
        include={"date", "peak_kw", "hours_over_capacity", "energy_kwh", "revenue"}
    )
    return figures | {"price_paid": price_paid([day]), "judged": day.date >= backtest.judged_from}


def price_paid(days: Sequence[DayResult]) -> float | None:
    energy_kwh = sum(day.energy_kwh for day in days)
    return sum(day.revenue for day in days) / energy_kwh if energy_kwh > 0 else None


def tables_of(backtest: Backtest) -> dict[str, str]:
    rules = [(as_text(rule), result) for rule, result in backtest.rules.items()]
    currency = backtest.currency
    summary = [
        {"rule": rule}
        | {figure: getattr(result, figure) for figure in _SUMMED}
        | {"currency": currency}
        | {figure: getattr(result, figure) for figure in _SUMMED_LATER}
        for rule, result in rules
    ]
    daily = [
        {"rule": rule} | _daily(backtest, day) for rule, result in rules for day in result.days
    ]
    monthly = [{"rule": rule} | one.model_dump() for rule, result in rules for one in result.months]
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
    named = any(result.sheet and not rule.isascii() for rule, result in rules)
    return {
        "summary.csv": table_csv(summary, named),
        "monthly.csv": table_csv((row | {"currency": currency} for row in monthly), named),
        "daily.csv": table_csv((row | {"currency": currency} for row in daily), named),
        "bills.csv": table_csv((row | {"currency": currency} for row in bills), True),
    } | ({"feeders.csv": table_csv(feeders, True)} if feeders else {})


def table_csv(records: Iterable[dict[str, object]], with_names: bool) -> str:
    rows = list(records)
    cells = (
        [round(cell, _DECIMALS) if isinstance(cell, float) else cell for cell in row.values()]
        for row in rows
    )
    return csv_text([list(rows[0]), *cells], with_names=with_names)
