"""What the clock showed in each row of a table, and which clock it was."""

import datetime as dt
import re
from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from household.arrays import Vector
from scenarios.series.cell_table import Table
from scenarios.series.file_reference import FileReference
from scenarios.series.notation.stamps import DAY_S, HOUR_S, Day, Stamp
from scenarios.series.notation.zones import (
    heading_zone,
    instants,
    named_zone,
    standard_time,
    wall_clock,
)
from scenarios.series.problem import Account, Option, Problem, listed, quoted
from scenarios.series.publishers import conventions
from scenarios.series.time.date_order import settle_dates
from scenarios.series.time.time_columns import Axis

_EPOCH = dt.date(1970, 1, 1)
_ABOUT_ZONE = re.compile(r"zone|\btimes\b|stamps|\btz\b|zeiten|^\D*$| - [A-Z/]+$", re.IGNORECASE)


class Mark(NamedTuple):
    wall_s: int
    zone: dt.tzinfo | None


@dataclass(frozen=True, eq=False)
class Timeline:
    starts: list[Mark | None]
    """A row's only stamp, or the first of its two."""
    ends: list[Mark | None]
    start_walls: Vector
    """NaN where a stamp cannot be read."""
    end_walls: Vector
    zone: dt.tzinfo
    """For marks that have none of their own."""
    axis: Axis
    facts: dict[str, str]

    @cached_property
    def skipped_rows(self) -> frozenset[int]:
        """The rows whose stamp lies in an hour that the zone's clocks skip."""
        walls = self.start_walls
        days = np.unique(walls[~np.isnan(walls)] // DAY_S).astype(int).tolist()
        short = [day for day in days if _length_s(day, self.zone) < DAY_S]
        return frozenset(
            row
            for row in np.flatnonzero(np.isin(walls // DAY_S, short)).tolist()
            if (mark := self.starts[row]) and not instants(mark.wall_s, mark.zone or self.zone)
        )


def midnight_s(date: dt.date) -> int:
    return (date - _EPOCH).days * DAY_S


def _offset(day: int, zone: dt.tzinfo) -> dt.timedelta:
    """The zone's offset when a day begins. Days count from 1970."""
    return wall_clock(day * DAY_S).replace(tzinfo=zone).utcoffset() or dt.timedelta()


def _length_s(day: int, zone: dt.tzinfo) -> int:
    return DAY_S + int((_offset(day, zone) - _offset(day + 1, zone)).total_seconds())


def build_timeline(
    table: Table, axis: Axis, end: Axis | None, reference: FileReference, day: dt.date, zone: str
) -> Timeline:
    """`day` dates the stamps that have no date or no year; `zone` is the last resort."""
    firsts = [span and span[0] for span in axis.spans]
    if end:
        seconds = [span and span[0] for span in end.spans]
    else:
        seconds = [span and span[1] for span in axis.spans]
        if not any(stamp and stamp.zone for stamp in firsts):
            firsts = _with_zone_of_end(firsts, seconds)
    account = Account()
    days = {stamp.day for stamp in firsts + seconds if stamp and stamp.day}
    dates = settle_dates(sorted(days, key=str), reference.date_order, day, account)
    midnights = {written: midnight_s(date) for written, date in dates.items()}
    if axis.kind == "clock":
        account.facts["Dates"] = "none in the file: the same profile serves every day"

    undated = midnight_s(day) if axis.kind == "clock" else None
    starts = [_mark(stamp, midnights, undated) for stamp in firsts]
    if axis.kind == "date" and not any(seconds):
        ends = [start and Mark(start.wall_s + DAY_S, start.zone) for start in starts]
    else:
        ends = [_end(start, stamp, midnights) for start, stamp in zip(starts, seconds, strict=True)]
    start_walls = np.array([mark.wall_s if mark else np.nan for mark in starts])
    end_walls = np.array([mark.wall_s if mark else np.nan for mark in ends])
    if np.isnan(start_walls).all():
        raise Problem(
            f"{quoted(axis.name)} holds no real dates: {listed(axis.columns[0].sample[:3])}",
            "Check {} and {}.",
            Option("date_order", "dmy"),
            Option("time_column", axis.columns[0].name),
        )

    clock, reason = _zone(table, axis, reference, zone_given(zone, "timezone"), start_walls)
    if days and all(written.year is None for written in days):
        account.facts["Dates"] = "a typical year, which serves any year"
        if not reference.file_timezone and not _shows_clock_change(start_walls, clock):
            clock, reason = standard_time(clock, day.year), "a typical year keeps standard time"
    if axis.counts_hours:
        starts = _with_counted_hours(starts, firsts, clock)
    zoned = all(stamp.zone for stamp in firsts if stamp)
    facts = {
        "Time": listed(column.name for part in (axis, end) if part for column in part.columns),
        **account.facts,
        "Zone": "stated by each stamp" if zoned else f"{clock} ({reason})",
    }
    return Timeline(starts, ends, start_walls, np.fmax(start_walls, end_walls), clock, axis, facts)


def zone_given(name: str, option: str) -> dt.tzinfo:
    if zone := named_zone(name):
        return zone
    raise Problem(
        f"{quoted(name)} is not a time zone",
        "Give one such as {}.",
        Option(option, "Europe/Berlin"),
    )


def _with_zone_of_end(firsts: list[Stamp | None], ends: list[Stamp | None]) -> list[Stamp | None]:
    """In `08:00 - 09:00 UTC` the suffix is for both."""
    if not all(end.zone for end in ends if end):
        return firsts
    return [
        first._replace(zone=end.zone) if first and end else first
        for first, end in zip(firsts, ends, strict=True)
    ]


def _mark(stamp: Stamp | None, midnights: dict[Day, int], undated: int | None) -> Mark | None:
    if stamp is None:
        return None
    midnight = midnights.get(stamp.day) if stamp.day else undated
    return None if midnight is None else Mark(midnight + (stamp.seconds or 0), stamp.zone)


def _end(start: Mark | None, stamp: Stamp | None, midnights: dict[Day, int]) -> Mark | None:
    end = start and _mark(stamp, midnights, start.wall_s - start.wall_s % DAY_S)
    # "23:00 - 00:00" ends tomorrow; "02:45 - 02:00" ends in the repeated hour.
    if start and end and start.wall_s - end.wall_s > HOUR_S and end.wall_s % DAY_S == 0:
        return Mark(end.wall_s + DAY_S, end.zone)
    return end


def _zone(
    table: Table, axis: Axis, reference: FileReference, default: dt.tzinfo, walls: Vector
) -> tuple[dt.tzinfo, str]:
    if reference.file_timezone:
        return zone_given(reference.file_timezone, "file_timezone"), "as told"
    if stated := heading_zone(axis.name):
        # Energy-Charts heads local time with the offset of the day of the download.
        if stated.utcoffset(None) and _shows_clock_change(walls, default):
            return default, "the stamps follow its clock changes, whatever the heading says"
        return stated, "from the heading"
    if implied := conventions.implied_zone(table, axis.name):
        return implied, "as this publisher's stamps are"
    for note in table.notes:
        if _ABOUT_ZONE.search(note) and (stated := heading_zone(note)):
            return stated, f"from {quoted(note)}"
    return default, "the file states none"


def _shows_clock_change(walls: Vector, zone: dt.tzinfo) -> bool:
    """Whether the stamps skip or repeat exactly where this zone's clocks do."""
    distinct, counts = np.unique(walls[~np.isnan(walls)], return_counts=True)
    steps = np.diff(distinct)
    if not steps.size:
        return False
    step = np.median(steps)
    skipped = distinct[:-1][steps == step + HOUR_S] + step
    repeated = distinct[counts == 2 * np.median(counts)]
    return any(len(instants(int(wall), zone)) == 0 for wall in skipped) or any(
        len(instants(int(wall), zone)) == 2 for wall in repeated
    )


def _with_counted_hours(
    starts: list[Mark | None], stamps: list[Stamp | None], zone: dt.tzinfo
) -> list[Mark | None]:
    """Hours numbered 1 to 23 or 1 to 25 count from midnight, so they keep midnight's offset."""
    rows_of_day = defaultdict(list)
    for row, (mark, stamp) in enumerate(zip(starts, stamps, strict=True)):
        if mark and stamp:
            rows_of_day[(mark.wall_s - (stamp.seconds or 0)) // DAY_S].append(row)
    counted = list(starts)
    for day, rows in rows_of_day.items():
        walls = {row: mark.wall_s for row in rows if (mark := starts[row])}
        hours = {(wall - day * DAY_S) // HOUR_S for wall in walls.values()}
        if len(hours) != 24 and hours == set(range(_length_s(day, zone) // HOUR_S)):
            for row, wall in walls.items():
                counted[row] = Mark(wall, dt.timezone(_offset(day, zone)))
    return counted
