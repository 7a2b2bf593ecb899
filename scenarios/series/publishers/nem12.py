"""NEM12, the Australian meter data file: a 200 record opens a channel, a 300 record is a day."""

import datetime as dt
from typing import NamedTuple

from scenarios.series import size_limits
from scenarios.series.cell_table import Row, Table, named_columns
from scenarios.series.notation.numerals import is_number
from scenarios.series.notation.units import find_unit
from scenarios.series.problem import Problem

# Market time, which never changes its clock.
_NAMES = ("start (UTC+10)", "end (UTC+10)", "value", "unit", "NMI", "channel")
_DAY_MINUTES = 1440
_NO_DATA = "N"
_MAX_TITLE_ROWS = 40


class _Channel(NamedTuple):
    unit: str
    meter: str
    suffix: str
    minutes: int


class _Day(NamedTuple):
    place: int
    channel: _Channel
    midnight: dt.datetime
    values: list[str]
    updated: str


def read_nem12(rows: list[Row], form: str, place_word: str) -> Table | None:
    records = [row for row in rows[:_MAX_TITLE_ROWS] if row.cell(0).isdigit()]
    opening = [row.cell(0) for row in records[:3]]
    if opening != ["100", "200", "300"] and opening[:2] != ["200", "300"]:
        return None
    if is_number(records[opening.index("200")].cell(7) or "0"):
        return None
    # Reactive channels have no unit of ours. Consumption (E) comes first, to be suggested first.
    days = [day for day in _days(rows, place_word) if find_unit(day.channel.unit)]
    days.sort(key=lambda day: not day.channel.suffix.startswith("E"))
    if not days:
        raise Problem("no channel of this NEM12 file is in kWh or kW", "Download the consumption.")
    size_limits.check_table(sum(len(day.values) for day in days), 0)
    places, cells = [], []
    for day in days:
        step = dt.timedelta(minutes=day.channel.minutes)
        edges = [(day.midnight + i * step).isoformat() for i in range(len(day.values) + 1)]
        cells += [(*edges[i : i + 2], v, *day.channel[:3]) for i, v in enumerate(day.values)]
        places += [day.place] * len(day.values)
    columns = named_columns(_NAMES, list(zip(*cells, strict=True)))
    return Table(
        f"NEM12, {form}", columns, places, place_word, value_column=columns[2], keys=columns[4:]
    )


def _days(rows: list[Row], place_word: str) -> list[_Day]:
    """Of a day that was sent twice, the later update counts."""
    days: dict[tuple[str, str, dt.datetime], _Day] = {}
    channel, day = None, None
    for row in rows:
        try:
            if row.cell(0) == "200":
                channel = _Channel(row.cell(7), row.cell(1), row.cell(4), int(row.cell(8)))
                if channel.minutes <= 0 or _DAY_MINUTES % channel.minutes:
                    raise ValueError(f"intervals of {channel.minutes} minutes do not fill a day")
            elif row.cell(0) == "300" and channel:
                day = _day(row, channel)
                key = channel.meter, channel.suffix, day.midnight
                if key not in days or days[key].updated <= day.updated:
                    days[key] = day
            elif row.cell(0) == "400" and day and row.cell(3).startswith(_NO_DATA):
                lacking = slice(int(row.cell(1)) - 1, int(row.cell(2)))
                day.values[lacking] = [""] * len(day.values[lacking])
        except ValueError as error:
            cause = f"{place_word} {row.place} is not a NEM12 record ({error})"
            raise Problem(cause, "Download it again.") from None
    return list(days.values())


def _day(row: Row, channel: _Channel) -> _Day:
    count = _DAY_MINUTES // channel.minutes
    values, quality = row.cells[2 : 2 + count], row.cell(2 + count)
    if len(values) < count or is_number(quality) or any(v[:1].isalpha() for v in values):
        raise ValueError(f"it does not have the {count} values of a day")
    if quality.startswith(_NO_DATA):
        values = [""] * count
    midnight = dt.datetime.combine(dt.date.fromisoformat(row.cell(1)), dt.time())
    return _Day(row.place, channel, midnight, values, row.cell(5 + count))
