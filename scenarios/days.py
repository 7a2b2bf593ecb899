"""One scenario over many days."""

import datetime as dt
from collections.abc import Sequence

from scenarios.errors import InputError
from scenarios.files.values import DAY, day_of
from scenarios.files.wording import shown
from scenarios.loading import Scenario, StrPath, load_scenario

MAX_DAYS = 731

_WARNINGS_SHOWN = 10


def dates_between(first: dt.date | str, last: dt.date | str) -> list[dt.date]:
    """`--from` and `--to`, both included."""
    ends = []
    for flag, given in (("--from", first), ("--to", last)):
        try:
            ends.append(day_of(given))
        except ValueError:
            raise InputError(f"{flag} is {shown(given)}. Write {DAY.wanted}.") from None
    if (days := (ends[1] - ends[0]).days + 1) < 1:
        raise InputError(f"--to is {last}, before --from {first}. Swap them.")
    if days > MAX_DAYS:
        raise InputError(f"--from and --to span {days:,} days. Ask for at most {MAX_DAYS}.")
    return [ends[0] + dt.timedelta(days=day) for day in range(days)]


def load_days(path: StrPath, dates: Sequence[dt.date]) -> tuple[list[Scenario], list[str]]:
    """Each day under the goal `peak`, and the warnings, without those that only the date parts."""
    # The last day goes first, since a file that ends too early is the likeliest fault.
    order = [dates[-1], *dates[:-1]]
    last, *days = (load_scenario(path, goal="peak", date=date) for date in order)
    days.append(last)
    warnings: dict[str, str] = {}
    for date, day in zip(dates, days, strict=True):
        for warning in day.warnings:
            warnings.setdefault(warning.replace(f" {date}", ""), warning)
    kept = list(warnings.values())[:_WARNINGS_SHOWN]
    more = len(warnings) - len(kept)
    return days, kept + [f"And {more:,} more, which stackelgrid check --date shows."] * (more > 0)
