"""The times that a table's columns hold, alone or as a date joined to a time of day."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import islice
from typing import Literal

from scenarios.series.cell_table import Column
from scenarios.series.notation.name_matching import vocabulary, words
from scenarios.series.notation.stamps import (
    HOUR_S,
    Day,
    Span,
    Stamp,
    is_hour_range,
    parse_span,
    slot_minutes,
    slot_number,
)
from scenarios.series.notation.zones import heading_zone
from scenarios.series.time.numeric_times import (
    Reader,
    calendar_fields,
    numeric_reader,
    whole_numbers,
)

_START_WORDS = vocabulary(
    "start starts begin beginn beginning from von ab van vanaf du anfang debut fra fran "
    "desde inicio inizio dalle od alku"
)
_END_WORDS = vocabulary(
    "end ends ending to until till bis ende tot eind einde au fin til "
    "slut slutt hasta fim fine alle loppu"
)
# German, Dutch and the Scandinavian languages write "end date" as one word.
_JOINED_TO = "(?:datum|date|dato|(?:uhr)?zeit(?:punkt)?|time|tijd(?:stip)?|tid(?:s?punkt)?)"
_START_COMPOUND = re.compile(f"(?:start|beginn?|anfangs?){_JOINED_TO}|(?:intervall|zeitraum)beginn")
_END_COMPOUND = re.compile(f"(?:ende?|eind|slutt?){_JOINED_TO}|(?:intervall|zeitraum)ende")
_LOCAL_WORDS = vocabulary("local locale localtime lokal lokale lokalzeit ortszeit")
_SLOT_WORDS = vocabulary(
    "hour he stunde uur heure hora ora timme period periode periodo interval intervall slot "
    "position quarter viertelstunde kwartier ptu isp mtu"
)
# A zone has a winter and a summer offset; more "offsets" are the ends of ranges.
_MAX_OFFSETS = 3


@dataclass(frozen=True, eq=False)
class Axis:
    """One or several columns that together give a time for each row."""

    columns: tuple[Column, ...]
    kind: Literal["moment", "date", "clock"]
    spans: list[Span | None]
    counts_hours: bool = False
    """Whether the clock is the number of the hour or slot in its day."""

    @property
    def name(self) -> str:
        return " ".join(column.name for column in self.columns)

    @property
    def is_end(self) -> bool:
        return self._edge == "end" and not self.counts_hours

    @property
    def is_start(self) -> bool:
        return self._edge == "start"

    @property
    def is_local(self) -> bool:
        return bool(words(self.name) & _LOCAL_WORDS)

    @cached_property
    def _edge(self) -> str | None:
        """The edge of the interval that the clock's heading names, or else the date's."""
        for column in reversed(self.columns):
            found = words(column.name)
            if found & _START_WORDS or any(map(_START_COMPOUND.fullmatch, found)):
                return "start"
            is_french = column.name.startswith(("À", "A ("))
            if found & _END_WORDS or any(map(_END_COMPOUND.fullmatch, found)) or is_french:
                return "end"
        return None

    @property
    def states_zone(self) -> bool:
        first = next(filter(None, self.spans), None)
        return bool(first and first[0].zone) or heading_zone(self.name) is not None


def time_parts(columns: Sequence[Column]) -> list[Axis]:
    parts: list[Axis] = []
    for column in columns:
        reader = _text_reader(column) or numeric_reader(column, is_first=column is columns[0])
        if reader and "25:00" not in column.cells:
            known = {cell: reader(cell) for cell in dict.fromkeys(column.cells)}
            stamps = [span[0] for span in known.values() if span]
            dated = any(stamp.day for stamp in stamps)
            timed = any(stamp.seconds for stamp in stamps)
            spans = [known[cell] for cell in column.cells]
            counts = not dated and all(map(is_hour_range, column.sample))
            parts.append(
                Axis(
                    (column,),
                    "clock" if not dated else "moment" if timed else "date",
                    spans,
                    counts,
                )
            )
    taken = {column for part in parts for column in part.columns}
    others = [column for column in columns if column not in taken]
    fields = calendar_fields(others)
    if "month" in fields and "day" in fields:
        parts.append(_date_of_fields(fields))
    if "hour" in fields:
        parts.append(_clock_of_fields(fields))
    if parts and all(part.kind == "date" for part in parts):
        parts += islice(filter(None, map(_clock_of_slots, others)), 1)
    return parts


def _text_reader(column: Column) -> Reader | None:
    if column.is_numeric:
        return None
    spans = [span for cell in column.sample if (span := parse_span(cell))]
    if 2 * len(spans) <= len(column.sample):
        return None
    return partial(parse_span, tight=len({start.zone for start, _ in spans}) > _MAX_OFFSETS)


def _date_of_fields(fields: dict[str, Column]) -> Axis:
    months, days = whole_numbers(fields["month"]), whole_numbers(fields["day"])
    years = whole_numbers(fields["year"]) if "year" in fields else [None] * len(days)
    spans: list[Span | None] = [
        (Stamp(Day(month, day, year, month_first=True), None), None) if month and day else None
        for year, month, day in zip(years, months, days, strict=True)
    ]
    return Axis(tuple(fields[f] for f in ("year", "month", "day") if f in fields), "date", spans)


def _clock_of_fields(fields: dict[str, Column]) -> Axis:
    hours = whole_numbers(fields["hour"])
    minutes = whole_numbers(fields["minute"]) if "minute" in fields else [0] * len(hours)
    first = int(0 not in hours and (23 in hours or 24 in hours))
    spans: list[Span | None] = [
        None
        if hour is None or minute is None
        else (Stamp(None, (hour - first) * HOUR_S + minute * 60), None)
        for hour, minute in zip(hours, minutes, strict=True)
    ]
    columns = tuple(fields[field] for field in ("hour", "minute") if field in fields)
    return Axis(columns, "clock", spans, counts_hours=True)


def _clock_of_slots(column: Column) -> Axis | None:
    """Slots that are numbered through the day: `H1` to `H25`, or 1 to 48, or to `25:00`."""
    if not words(column.name) & _SLOT_WORDS and "25:00" not in column.cells:
        return None
    known = {cell: slot_number(cell.removesuffix(":00")) for cell in set(column.cells)}
    numbers = {number for number in known.values() if number is not None}
    first = int(0 not in numbers)
    minutes = slot_minutes(max(numbers, default=0) + 1 - first)
    if not minutes:
        return None
    spans: dict[str, Span] = {}
    for cell, number in known.items():
        if number is not None:
            spans[cell] = Stamp(None, (number - first) * minutes * 60), None
    return Axis((column,), "clock", list(map(spans.get, column.cells)), counts_hours=True)


def joined_axes(parts: list[Axis]) -> list[Axis]:
    """Give each clock its date: the first the first, the second the second or else the same."""
    dates = [part for part in parts if part.kind == "date"]
    clocks = [part for part in parts if part.kind == "clock"]
    clocks = [c for c in clocks if not (c.counts_hours and c.columns[0].is_numeric)] or clocks
    moments = [part for part in parts if part.kind == "moment"]
    if not (dates and clocks):
        return moments + dates + clocks
    joined = [_join(dates[min(i, len(dates) - 1)], clock) for i, clock in enumerate(clocks)]
    return joined if not moments or not any(m.states_zone for m in moments) else moments + joined


def _join(date: Axis, clock: Axis) -> Axis:
    spans: list[Span | None] = []
    day = None
    for cell, on, at in zip(date.columns[0].cells, date.spans, clock.spans, strict=True):
        # A date that is written once for a day's rows holds for them all.
        day = on[0].day if on else None if cell else day
        spans.append((Stamp(day, at[0].seconds, at[0].zone), at[1]) if day and at else None)
    return Axis(date.columns + clock.columns, "moment", spans, clock.counts_hours)
