"""Finding the columns that say when each row starts and ends."""

import datetime as dt
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Literal

from scenarios.series.cell_table import Column, Table
from scenarios.series.notation.name_matching import vocabulary, words
from scenarios.series.notation.stamps import HOUR_S, Day, Span, Stamp, parse_span
from scenarios.series.notation.zones import heading_zone, suffix_zone
from scenarios.series.problem import Option, Problem, listed, quoted
from scenarios.series.time.numeric_times import (
    Reader,
    calendar_fields,
    numeric_reader,
    whole_numbers,
)

_START_WORDS = vocabulary("start starts begin beginn from von van du anfang debut fra")
_END_WORDS = vocabulary("end ends ending to until till bis ende tot eind einde au fin til")
_BOOKKEEPING = re.compile("creat|updat|publish|modif|download|fetch|export", re.IGNORECASE)
# A zone has a winter and a summer offset; more "offsets" are the ends of ranges.
_MAX_OFFSETS = 3


@dataclass(frozen=True, eq=False)
class Axis:
    """One or several columns that together give a time for each row."""

    columns: tuple[Column, ...]
    kind: Literal["moment", "date", "clock"]
    spans: list[Span | None]
    counts_hours: bool = False
    """Whether the clock is the number of the hour in its day."""

    @property
    def name(self) -> str:
        return " ".join(column.name for column in self.columns)

    @property
    def is_end(self) -> bool:
        last = self.columns[-1].name
        found = words(last)
        said = bool(found & _END_WORDS) or last.startswith(("À", "A ("))
        return said and not found & _START_WORDS and not self.counts_hours

    @property
    def states_zone(self) -> bool:
        first = next(filter(None, self.spans), None)
        return bool(first and first[0].zone) or heading_zone(self.name) is not None


@dataclass(frozen=True, eq=False)
class TimeColumns:
    main: Axis | None
    end: Axis | None
    used: frozenset[Column]
    """Every column that holds times, and so no values."""


def find_time_columns(table: Table, wanted: tuple[str, ...]) -> TimeColumns:
    chosen = [table.find(part, "time_column") for part in wanted]
    parts = _parts(table.columns)
    used = frozenset(column for part in parts for column in part.columns)
    if chosen:
        parts = _parts(chosen)
        if not parts:
            raise Problem(
                f"{quoted(chosen[0].name)} holds no times that can be read",
                "Write them like 2024-01-17 08:00, or name another column with {}.",
                Option("time_column", "NAME"),
            )
    axes = [_with_zone_column(axis, table) for axis in _joined(parts)]
    axes = [axis for axis in axes if not _BOOKKEEPING.search(axis.name)] or axes
    for kind in ("moment", "clock"):
        if fitting := [axis for axis in axes if axis.kind == kind]:
            axes = fitting
            break
    starts, ends = [a for a in axes if not a.is_end], [a for a in axes if a.is_end]
    if len(starts) == 2 and not ends and (chosen or not table.has_header):
        starts, ends = starts[:1], starts[1:]
    if not starts:
        return TimeColumns(_choose(ends) if ends else None, None, used)
    main = _choose(starts)
    alike = [axis for axis in ends if heading_zone(axis.name) in (None, heading_zone(main.name))]
    end = next((axis for axis in alike if axis.states_zone == main.states_zone), None)
    return TimeColumns(main, end or next(iter(alike), None), used | frozenset(chosen))


def _choose(axes: list[Axis]) -> Axis:
    axes = [axis for axis in axes if len(set(axis.spans)) > 1] or axes
    if zoned := [axis for axis in axes if axis.states_zone]:
        return next((axis for axis in zoned if heading_zone(axis.name) is dt.UTC), zoned[0])
    if any(axis.spans != axes[0].spans for axis in axes[1:]):
        raise Problem(
            f"several columns hold times: {listed(axis.name for axis in axes)}",
            "Choose the start of each interval, as in {}.",
            Option("time_column", tuple(column.name for column in axes[0].columns)),
        )
    return axes[0]


def _parts(columns: Sequence[Column]) -> list[Axis]:
    parts: list[Axis] = []
    for column in columns:
        reader = _text_reader(column) or numeric_reader(column, is_first=column is columns[0])
        if reader:
            known = {cell: reader(cell) for cell in dict.fromkeys(column.cells)}
            stamps = [span[0] for span in known.values() if span]
            dated = any(stamp.day for stamp in stamps)
            timed = any(stamp.seconds for stamp in stamps)
            spans = [known[cell] for cell in column.cells]
            parts.append(
                Axis((column,), "clock" if not dated else "moment" if timed else "date", spans)
            )
    fields = calendar_fields([c for c in columns if all(c not in p.columns for p in parts)])
    if "month" in fields and "day" in fields:
        parts.append(_date_of_fields(fields))
    if "hour" in fields:
        parts.append(_clock_of_fields(fields))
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


def _joined(parts: list[Axis]) -> list[Axis]:
    """Give each clock its date: the first the first, the second the second or else the same."""
    dates = [part for part in parts if part.kind == "date"]
    clocks = [part for part in parts if part.kind == "clock"]
    clocks = [clock for clock in clocks if not clock.counts_hours] or clocks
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


def _with_zone_column(axis: Axis, table: Table) -> Axis:
    for column in table.columns:
        named = words(column.name) & {"zone", "timezone", "tz", "offset", "zeitzone", "tijdzone"}
        if named and column.sample and all(map(suffix_zone, column.sample)):
            zones = {cell: suffix_zone(cell) for cell in column.sample}
            spans = [
                span and (span[0]._replace(zone=span[0].zone or zones.get(cell)), span[1])
                for span, cell in zip(axis.spans, column.cells, strict=True)
            ]
            return axis if axis.states_zone else replace(axis, spans=spans)
    return axis
