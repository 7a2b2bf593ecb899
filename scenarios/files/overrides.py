"""`--goal`, `--date`, `--from` and `--to`, which take the place of a file's own values."""

import datetime as dt
from typing import Any, get_args

import numpy as np

from scenarios.errors import InputError
from scenarios.files.values import DAY, day_of
from scenarios.files.wording import shown
from scenarios.operator import GoalName

MAX_DAYS = 731


def goal_from(given: GoalName | None) -> GoalName | None:
    if given not in (None, *get_args(GoalName)):
        raise InputError(f"--goal is {shown(given)}. Choose {' or '.join(get_args(GoalName))}.")
    return given


def date_from(given: dt.date | str | None) -> dt.date | None:
    try:
        return None if given is None else _day(given)
    except ValueError:
        raise InputError(f"--date is {shown(given)}. Write {DAY.wanted}.") from None


def _day(given: object) -> dt.date:
    """Also from the stamps of pandas and numpy, if they mark a day's start."""
    if isinstance(given, np.datetime64):
        given = given.astype("datetime64[s]").item()
    if isinstance(given, dt.datetime) and given.time() == dt.time():
        given = given.date()
    return day_of(given)


def overridden(
    entries: dict[str, Any], goal: GoalName | None, date: dt.date | None
) -> dict[str, Any]:
    """The entries as if the file had this goal and this date."""
    for table, name, value in (("objective", "goal", goal), ("horizon", "date", date)):
        if value is not None and isinstance(entries.get(table), dict):
            entries = entries | {table: entries[table] | {name: value}}
    return entries


def written_date(entries: dict[str, Any]) -> dt.date | None:
    try:
        return day_of(entries["horizon"]["date"])
    except (KeyError, TypeError, ValueError):
        return None


def dates_between(first: dt.date | str, last: dt.date | str) -> list[dt.date]:
    """`--from` and `--to`, both included."""
    ends = []
    for flag, given in (("--from", first), ("--to", last)):
        try:
            ends.append(_day(given))
        except ValueError:
            raise InputError(f"{flag} is {shown(given)}. Write {DAY.wanted}.") from None
    if (days := (ends[1] - ends[0]).days + 1) < 1:
        raise InputError(f"--to is {last}, before --from {first}. Swap them.")
    if days > MAX_DAYS:
        raise InputError(f"--from and --to span {days:,} days. Ask for at most {MAX_DAYS}.")
    return [ends[0] + dt.timedelta(days=day) for day in range(days)]
