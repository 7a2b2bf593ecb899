"""Times that are written as bare numbers: epochs, spreadsheet serials, month, day and hour."""

import datetime as dt
import math
import re
from collections.abc import Callable, Sequence

from scenarios.series.cell_table import Column
from scenarios.series.notation.name_matching import folded, vocabulary, words
from scenarios.series.notation.numerals import to_number
from scenarios.series.notation.stamps import DAY_S, Day, Span, Stamp, parse_span
from scenarios.series.notation.units import find_unit
from scenarios.series.notation.zones import wall_clock

Reader = Callable[[str], Span | None]

_TIME_WORDS = vocabulary(
    "time timestamp datetime date datum dato zeit zeitstempel tijd tijdstip tid heure ts t unix "
    "hour utc epoch start end from to until begin "
    "plug plugged unplugged plugin plugout created finished"
)
_FIELDS = {
    "year": "year|yr|jahr|jaar|annee|ar",
    "month": "month|mon|monat|maand|mois|maned",
    "day": "day|tag|dag|jour",
    "hour": "hours?|hr|he|stunde|uur|heure|ora|hora|timme|time|hour.(of.day|ending|beginning)",
    "minute": "minutes?|minuut",
}
_LARGEST = {"year": 2199, "month": 12, "day": 31, "hour": 25, "minute": 59}
# The years 1995 to 2100, in Unix seconds and in a spreadsheet's days.
_EPOCHS_S, _SERIAL_DAYS = (7.9e8, 4.1e9), (34700, 73000)
_SERIAL_OF_1970 = 25569
_COMPACT = re.compile(r"((?:19|20)\d\d)(0[1-9]|1[0-2])([0-3]\d)([0-2]\d(?:[0-5]\d){0,2})?")


def calendar_fields(columns: Sequence[Column]) -> dict[str, Column]:
    """The columns named year, month, day, hour and minute that hold small whole numbers."""
    found: dict[str, Column] = {}
    for column in columns:
        name = re.split(r" ?[(\[]", folded(column.name))[0]
        for field, pattern in _FIELDS.items():
            if re.fullmatch(pattern, name) and column.sample:
                numbers = map(_whole_number, column.sample)
                if all(number is not None and number <= _LARGEST[field] for number in numbers):
                    found.setdefault(field, column)
    return found


def whole_numbers(column: Column) -> list[int | None]:
    known = {cell: _whole_number(cell) for cell in set(column.cells)}
    return [known[cell] for cell in column.cells]


def _whole_number(cell: str) -> int | None:
    return int(float(cell)) if re.fullmatch(r"[0-9]{1,4}(\.0+)?", cell) else None


def numeric_reader(column: Column, *, is_first: bool) -> Reader | None:
    """How to read a column of numbers as times, if that is what they are."""
    named = bool(words(column.name) & _TIME_WORDS)
    if not column.is_numeric or find_unit(column.name) or not (named or is_first):
        return None
    if all(_COMPACT.fullmatch(cell) for cell in column.sample):
        return _from_compact
    values = [value for value in map(_plain_number, column.sample) if not math.isnan(value)]
    low, high = min(values, default=0), max(values, default=0)
    for per_second in (1, 1e3, 1e6, 1e9):
        # A meter's number can be as large as an epoch, but it is not a round minute.
        is_likely = named or all(value / per_second % 60 == 0 for value in values)
        if is_likely and _EPOCHS_S[0] < low / per_second and high / per_second < _EPOCHS_S[1]:
            return lambda cell: _from_seconds(_plain_number(cell) / per_second, dt.UTC)
    if named and _SERIAL_DAYS[0] < low and high < _SERIAL_DAYS[1]:
        return lambda cell: _from_seconds((_plain_number(cell) - _SERIAL_OF_1970) * DAY_S, None)
    if named and low >= 0 and 0.9 < high <= 1:
        return _from_share_of_day
    return None


def _plain_number(cell: str) -> float:
    return to_number(cell, "," if cell.count(",") == 1 else ".")


def _from_compact(cell: str) -> Span | None:
    found = _COMPACT.fullmatch(cell)
    if not found:
        return None
    return parse_span("-".join(found.groups()[:3]) + (f"T{found[4]}" if found[4] else ""))


def _from_seconds(seconds: float, zone: dt.tzinfo | None) -> Span | None:
    if not _EPOCHS_S[0] < seconds < _EPOCHS_S[1]:
        return None
    moment = wall_clock(round(seconds))
    day = Day(moment.month, moment.day, moment.year, month_first=True)
    return Stamp(day, round(seconds) % DAY_S, zone), None


def _from_share_of_day(cell: str) -> Span | None:
    share = _plain_number(cell)
    return (Stamp(None, 60 * round(share * DAY_S / 60)), None) if 0 <= share <= 1 else None
