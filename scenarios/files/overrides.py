"""`--goal` and `--date`, which take the place of a file's own before it is validated."""

import datetime as dt
from typing import Any, get_args

from scenarios.errors import InputError
from scenarios.files.values import DAY, day_of
from scenarios.files.wording import shown
from scenarios.operator import GoalName


def goal_from(given: GoalName | None) -> GoalName | None:
    if given not in (None, *get_args(GoalName)):
        raise InputError(f"--goal is {shown(given)}. Choose {' or '.join(get_args(GoalName))}.")
    return given


def date_from(given: dt.date | str | None) -> dt.date | None:
    try:
        return None if given is None else day_of(given)
    except ValueError:
        raise InputError(f"--date is {shown(given)}. Write {DAY.wanted}.") from None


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
