"""A price sheet: its keys, the tariff that it gives each day, and what it bills by the month."""

import calendar
import re
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import Annotated, Any, Literal, Self

import numpy as np
import tomlkit
from pydantic import AfterValidator, BeforeValidator, Field, StrictInt, StrictStr

from household.arrays import Indices, Mask, Matrix
from household.tariff import MonthlyCharge, Tariff
from scenarios.days_off import is_day_off
from scenarios.files.declaration import Kind, Refused, Table, key
from scenarios.files.values import Format, Name, NotNegative, Number, SlotMinutes
from scenarios.files.wording import shown
from scenarios.horizon import DAY_MINUTES, Horizon

ALL_MONTHS = tuple(range(1, 13))
ALL_DAY = ("00:00-24:00",)
MOST_PERIODS = 200
_TIME = r"\s*(\d\d?)(?:[:.]([0-5]\d))?\s*"
_WINDOW = re.compile(f"{_TIME}[-‐–—−]{_TIME}")


def edges_of(window: str) -> tuple[int, int]:
    """Its start and end, in minutes after midnight."""
    match = _WINDOW.fullmatch(window)
    start, end = (60 * int(match[i]) + int(match[i + 1] or 0) if match else -1 for i in (1, 3))
    if not (0 <= start < DAY_MINUTES and 0 <= end <= DAY_MINUTES):
        raise Refused(
            f' has {shown(window)}. Write a window on the 24-hour clock, as "17:00-21:00".'
        )
    if start == end:
        raise Refused(f' has {shown(window)}, which is empty. The whole day is "00:00-24:00".')
    return start, end


def window_of(start: int, end: int) -> str:
    return "-".join(f"{minute // 60:02}:{minute % 60:02}" for minute in (start, end))


def _listed(given: Any) -> Any:
    return [given] if isinstance(given, str | int) else given


def _windows(given: Any) -> tuple[str, ...]:
    windows = _listed(given)
    if not (isinstance(windows, list | tuple) and 0 < len(windows) <= 96):
        raise ValueError
    return tuple(window_of(*edges_of(str(window))) for window in windows)


def _months(given: Any) -> tuple[int, ...]:
    months = _listed(given)
    if not isinstance(months, list | tuple) or not months:
        raise ValueError
    if wrong := [month for month in months if type(month) is not int or month not in ALL_MONTHS]:
        raise Refused(f" has {shown(wrong[0])}. Number the months from 1 to 12.")
    return tuple(sorted(set(months)))


Windows = Annotated[
    tuple[StrictStr, ...], BeforeValidator(_windows), Kind('a list such as ["17:00-21:00"]')
]
Months = Annotated[tuple[int, ...], BeforeValidator(_months), Kind("a list such as [1, 2, 12]")]
KindOfDay = Literal["all", "workdays", "days-off"]
Count = Annotated[StrictInt, Field(ge=1, le=28), Kind("a whole number from 1 to 28", 1)]
Text = Annotated[StrictStr, Field(max_length=1000), AfterValidator(str.strip), Kind("a short text")]


class Period(Table):
    name: Annotated[Name, Kind('a name, such as "high"')] | None = key("name", "For reports", None)
    price: Number | None = key("per kWh", "By default the sheet's own", None)
    hours: Windows = key(
        "clock",
        'Windows on the local clock, such as `["17:00-21:00"]`. One may cross midnight. '
        "By default the whole day",
        ALL_DAY,
    )
    months: Months = key("1 to 12", "By default all", ALL_MONTHS)
    days: KindOfDay = key(
        "",
        '`"all"`, `"workdays"`, or `"days-off"`: weekends and public holidays. Each slot counts '
        "by its own date",
        "all",
    )
    injection_price: Number | None = key("per kWh", "By default the sheet's own", None)

    @property
    def minutes(self) -> Mask:
        """Which minutes of the day its windows hold."""
        inside, clock = np.zeros(DAY_MINUTES, dtype=bool), np.arange(DAY_MINUTES)
        for start, end in map(edges_of, self.hours):
            inside |= (clock - start) % DAY_MINUTES < ((end - start) % DAY_MINUTES or DAY_MINUTES)
        return inside

    def applies(self, month: int, day_off: bool) -> bool:
        return month in self.months and self.days != ("workdays" if day_off else "days-off")


class ChargeRules(Table):
    every: Literal["month", "day"] = key("", '`"month"` or `"day"`', "month")
    peaks: Count = key("", "A month is billed on the mean of so many highest daily peaks", 1)
    floor_kw: NotNegative = key("kW", "The least that is billed", 0.0)
    minutes: SlotMinutes | None = key(
        "min", "The interval that a peak is measured over. The slots must be as long", None
    )


class Capacity(ChargeRules):
    price: NotNegative = key("per kW", "For each month, or for each day")


class Sheet(Table):
    """A price sheet: the same network tariff for every home, for a year."""

    format: Format = key("", "The version of this format. A newer one is refused", 1)
    source: Text | None = key("", "Where it is from, and for which year", None)
    price: Number = key("per kWh", "Wherever no period applies")
    injection_price: Number = key("per kWh", "For what is fed in. A negative one is a reward", 0.0)
    standing_charge: Number = key("per month", "For each home", 0.0)
    period: Annotated[list[Period], Field(max_length=MOST_PERIODS)] = key(
        "", "Periods may not overlap", []
    )
    capacity: Capacity | None = key("", "A charge on each home's own peak", None)

    def prices(self, month: int, day_off: bool, minutes: Indices) -> Matrix:
        """Two rows, for offtake and for injection, at these minutes of such a day."""
        prices = np.outer([self.price, self.injection_price], np.ones(len(minutes)))
        for period in self.period:
            if period.applies(month, day_off):
                for row, price in zip(prices, (period.price, period.injection_price), strict=True):
                    if price is not None:
                        row[period.minutes[minutes]] = price
        return prices

    def tariff_on(self, day: Horizon, holidays: str | None) -> Tariff:
        """With a daily capacity charge. A monthly one comes from `months`."""
        clock = np.array([60 * start.hour + start.minute for start in day.local_starts])
        price, injection = self.prices(day.date.month, is_day_off(day.date, holidays), clock)
        daily = self.capacity if self.capacity and self.capacity.every == "day" else None
        charge = (daily.price, daily.floor_kw) if daily else (0.0, 0.0)
        return Tariff(price, None, *charge, injection if injection.any() else None)

    def months(self, days: Sequence[Horizon]) -> Iterator[tuple[range, MonthlyCharge | None]]:
        """Each month's days, by their position, and its charge for that share of the month."""
        for _, month in groupby(range(len(days)), lambda day: days[day].date.month):
            first, *others = month
            span, rules = range(first, first + 1 + len(others)), self.capacity
            if rules and rules.price and rules.every == "month":
                price = rules.price * len(span) / _month_length(days[first])
                yield span, MonthlyCharge(price, rules.peaks, rules.floor_kw)
            else:
                yield span, None

    def beyond_tariffs(self, days: Sequence[Horizon], peaks_kw: Matrix) -> tuple[Matrix, Matrix]:
        """What the days' tariffs do not bill: for capacity, and the standing charge.

        `peaks_kw` and both results are by day and home. A month's amount is spread over its days.
        """
        rules = self.capacity
        floor = rules.price * rules.floor_kw if rules and rules.every == "day" else 0.0
        for_capacity = np.full(peaks_kw.shape, floor)
        for span, charge in self.months(days):
            if charge:
                for_capacity[span] = charge.bills(peaks_kw[span]) / len(span)
        standing = [self.standing_charge / _month_length(day) for day in days]
        return for_capacity, np.outer(standing, np.ones(peaks_kw.shape[1]))

    def scaled(self, factor: float, capacity_factor: float | None = None) -> Self:
        """With every price times `factor`, or the capacity charge's times a factor of its own."""

        def times(table: Any, by: float) -> Any:
            names = ("price", "injection_price", "standing_charge")
            prices = {name: getattr(table, name, None) for name in names}
            return table.model_copy(update={k: v * by for k, v in prices.items() if v})

        per_kw = factor if capacity_factor is None else capacity_factor
        parts = {
            "period": [times(period, factor) for period in self.period],
            "capacity": self.capacity and times(self.capacity, per_kw),
        }
        return times(self, factor).model_copy(update=parts)

    def as_toml(self) -> str:
        entries = self.model_dump(mode="json", exclude_defaults=True)
        if self.capacity:
            entries["capacity"] = self.capacity.model_dump(exclude_none=True)
        return tomlkit.dumps({"format": self.format} | entries)


def _month_length(day: Horizon) -> int:
    return calendar.monthrange(day.date.year, day.date.month)[1]
