"""Settling whether a file writes the day or the month first."""

import datetime as dt
from collections.abc import Collection
from itertools import pairwise

from scenarios.series.file_reference import DateOrder
from scenarios.series.notation.stamps import Day
from scenarios.series.problem import Findings, Option, Problem

_WORDING = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
_HALF_YEAR_DAYS = 183


def settle_dates(
    days: Collection[Day], order: DateOrder | None, near: dt.date, findings: Findings
) -> dict[Day, dt.date]:
    """The date of each day that has one. A day without a year takes the one nearest `near`."""
    open_days = [day for day in days if not day.month_first]
    if open_days:
        reason = "as told"
        if order is None:
            order, reason = _evident_order(open_days, near)
        findings.facts["Dates"] = f"{_WORDING[order]} ({reason})"
    return {day: date for day in days if (date := _date(day, order or "dmy", near))}


def _evident_order(days: list[Day], near: dt.date) -> tuple[DateOrder, str]:
    orders: list[DateOrder] = ["dmy", "mdy"]
    if all(day.year is not None and day.year <= 31 for day in days):
        orders.append("ymd")
    read = {order: [_date(day, order, near) for day in days] for order in orders}
    most = max(sum(date is not None for date in dates) for dates in read.values())
    fitting = {
        order: valid
        for order, dates in read.items()
        if len(valid := [date for date in dates if date]) == most
    }
    if len(fitting) == 1:
        return next(iter(fitting)), "no other order gives real dates"
    running = [order for order, dates in fitting.items() if _mostly_consecutive(dates)]
    if len(running) == 1:
        return running[0], "only then do the days follow each other"
    # A two-digit year comes first too rarely to be worth a question.
    fitting.pop("ymd", None)
    if len(fitting) == 1 or fitting["dmy"] == fitting["mdy"]:
        return next(iter(fitting)), "no other order gives other real dates"
    if all(day.dotted for day in days):
        return "dmy", "as dates with dots are"
    one, other = next(pair for pair in zip(*fitting.values(), strict=True) if pair[0] != pair[1])
    raise Problem(
        f"the dates are ambiguous: {one.day:02}/{one.month:02} is {one.day} {one:%B} day-first "
        f"and {other.day} {other:%B} month-first, and nothing in the file tells which",
        "Give {} or {}.",
        Option("date_order", "dmy"),
        Option("date_order", "mdy"),
    )


def _mostly_consecutive(dates: list[dt.date]) -> bool:
    steps = [(later - earlier).days for earlier, later in pairwise(sorted(set(dates)))]
    return 2 * steps.count(1) > len(steps)


def _date(day: Day, order: DateOrder, near: dt.date) -> dt.date | None:
    if day.month_first or order == "mdy":
        year, month, number = day.year, day.first, day.second
    elif order == "dmy":
        year, month, number = day.year, day.second, day.first
    else:
        year, month, number = day.first, day.second, day.year or 0
    try:
        if year is not None:
            return dt.date(year + 2000 if year < 100 else year, month, number)
        ahead = (dt.date(near.year, month, number) - near).days
        shift = (ahead < -_HALF_YEAR_DAYS) - (ahead > _HALF_YEAR_DAYS)
        return dt.date(near.year + shift, month, number)
    except ValueError:
        return None
