"""What the clock showed in each row of a table, and which clock it was."""

import datetime as dt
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
    instants,
    standard_time,
    wall_clock,
)
from scenarios.series.problem import Findings, Option, Problem, listed, quoted
from scenarios.series.time.axes import Axis
from scenarios.series.time.date_order import settle_dates
from scenarios.series.time.file_zone import file_zone, shows_clock_change, zone_given
from scenarios.series.time.time_columns import TimeColumns

_EPOCH = dt.date(1970, 1, 1)
_FEWEST_IN_ORDER = 12
_MOSTLY_IN_ORDER = 0.75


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
    warnings: list[Problem]

    def instants_of(self, row: int) -> tuple[int, ...]:
        """The Unix times that a row's stamp may mean."""
        mark = self.starts[row]
        return instants(mark.wall_s, mark.zone or self.zone) if mark else ()

    @cached_property
    def single_instants(self) -> Vector:
        """Each row's Unix time. NaN where its stamp means none, or two."""
        zones = [(mark and mark.zone) or self.zone for mark in self.starts]
        fixed = {zone: zone.utcoffset(None) for zone in set(zones)}
        offsets = {zone: np.nan if at is None else at.total_seconds() for zone, at in fixed.items()}
        times = self.start_walls - np.array([offsets[zone] for zone in zones])
        for row in np.flatnonzero(np.isnan(times)).tolist():  # Their zone changes its clocks.
            if len(found := self.instants_of(row)) == 1:
                times[row] = found[0]
        return times

    @cached_property
    def skipped_rows(self) -> frozenset[int]:
        """The rows whose stamp lies in an hour that the zone's clocks skip."""
        rows = self._on_clock_changes
        return frozenset(row for row in rows if not self.instants_of(row))

    @cached_property
    def repeated_rows(self) -> frozenset[int]:
        """The rows whose stamp lies in an hour that comes twice, and does not say in which."""
        return frozenset(row for row in self._on_clock_changes if len(self.instants_of(row)) == 2)

    @cached_property
    def _on_clock_changes(self) -> list[int]:
        walls = self.start_walls
        days = np.unique(walls[~np.isnan(walls)] // DAY_S).astype(int).tolist()
        odd = [day for day in days if _length_s(day, self.zone) != DAY_S]
        return np.flatnonzero(np.isin(walls // DAY_S, odd)).tolist()


def midnight_s(date: dt.date) -> int:
    return (date - _EPOCH).days * DAY_S


def _offset(day: int, zone: dt.tzinfo) -> dt.timedelta:
    """The zone's offset when a day begins. Days count from 1970."""
    return wall_clock(day * DAY_S).replace(tzinfo=zone).utcoffset() or dt.timedelta()


def _length_s(day: int, zone: dt.tzinfo) -> int:
    return DAY_S + int((_offset(day, zone) - _offset(day + 1, zone)).total_seconds())


def build_timeline(
    table: Table, axis: Axis, times: TimeColumns, reference: FileReference, day: dt.date, zone: str
) -> Timeline:
    """`day` dates the stamps that have no date or no year; `zone` is the last resort."""
    firsts = [span and span[0] for span in axis.spans]
    if end := times.end:
        seconds = [span and span[0] for span in end.spans]
    else:
        seconds = [span and span[1] for span in axis.spans]
        if not any(stamp and stamp.zone for stamp in firsts):
            firsts = _with_zone_of_end(firsts, seconds)
    findings = Findings()
    days = {stamp.day for stamp in firsts + seconds if stamp and stamp.day}
    dates = settle_dates(sorted(days, key=str), reference.date_order, day, findings)
    midnights = {written: midnight_s(date) for written, date in dates.items()}
    if axis.kind == "clock":
        findings.facts["Dates"] = "none in the file: the same profile serves every day"

    undated = midnight_s(day) if axis.kind == "clock" else None
    starts = [_mark(stamp, midnights, undated) for stamp in firsts]
    if axis.kind == "moment" and not any(seconds):
        _redate_midnights(starts, table, findings)
    if axis.kind == "date" and not any(seconds):
        ends = [start and Mark(start.wall_s + DAY_S, start.zone) for start in starts]
    else:
        pairs = zip(starts, seconds, strict=True)
        ends = [stamp and _end(start, stamp, midnights) for start, stamp in pairs]
    start_walls = np.array([mark.wall_s if mark else np.nan for mark in starts])
    end_walls = np.array([mark.wall_s if mark else np.nan for mark in ends])
    if np.isnan(start_walls).all():
        raise Problem(
            f"{quoted(axis.name)} holds no real dates: {listed(axis.columns[0].sample[:3])}",
            "Check {} and {}.",
            Option("date_order", "dmy"),
            Option("time_column", axis.columns[0].name),
        )

    default = zone_given(zone, "timezone")
    if reference.file_timezone:
        clock, reason = zone_given(reference.file_timezone, "file_timezone"), "as told"
    else:
        others = tuple(other for other in times.moments if other.columns != axis.columns)
        clock, reason = file_zone(table, axis, others, default, start_walls)
    if days and all(written.year is None for written in days):
        findings.facts["Dates"] = "a typical year, which serves any year"
        if not reference.file_timezone and not shows_clock_change(start_walls, clock):
            clock, reason = standard_time(clock, day.year), "a typical year keeps standard time"
    if axis.counts_hours:
        _count_hours(starts, ends, axis, clock)
    zoned = all(stamp.zone for stamp in firsts if stamp)
    facts = {
        "Time": listed(column.name for part in (axis, end) if part for column in part.columns),
        **findings.facts,
        "Zone": "stated by each stamp" if zoned else f"{clock} ({reason})",
    }
    end_walls = np.fmax(start_walls, end_walls)
    return Timeline(starts, ends, start_walls, end_walls, clock, axis, facts, findings.warnings)


def _redate_midnights(starts: list[Mark | None], table: Table, findings: Findings) -> None:
    """Some exports write 24:00 as 00:00 of the same date, which only the rows' order shows."""
    walls = np.array([mark.wall_s if mark else np.nan for mark in starts])
    known = walls[~np.isnan(walls)]
    runs = known[np.diff(known, prepend=np.nan) != 0]  # Several rows may share a stamp.
    if len(runs) < _FEWEST_IN_ORDER:
        return
    if np.median(np.diff(runs)) < 0:
        runs = runs[::-1]
    step, at_midnight = np.median(np.diff(runs)), runs % DAY_S == 0
    redated = np.diff(runs + DAY_S * at_midnight) == step
    # Sorting a 12-hour clock as text also puts midnight after 23:00, but leaves no order.
    if not 0 < step <= HOUR_S or redated.mean() < _MOSTLY_IN_ORDER:
        return
    if 2 * redated[at_midnight[1:]].sum() <= at_midnight.sum():
        return
    rows = np.flatnonzero(walls % DAY_S == 0).tolist()
    for row in rows:
        if mark := starts[row]:
            starts[row] = mark._replace(wall_s=mark.wall_s + DAY_S)
    findings.warnings.append(
        Problem(
            f"the rows are out of order: each at 00:00, such as {table.place(rows[0])}, bears the "
            "date of the day that it follows, and is read as the midnight that ends that day",
            "If it does begin that day, sort the rows by time.",
        )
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


def _count_hours(
    starts: list[Mark | None], ends: list[Mark | None], axis: Axis, zone: dt.tzinfo
) -> None:
    """Hours numbered 1 to 23 or 1 to 25 count from midnight, so they keep midnight's offset."""
    days: dict[int, dict[int, int]] = defaultdict(dict)
    for row, (mark, span) in enumerate(zip(starts, axis.spans, strict=True)):
        if mark and span:
            days[(mark.wall_s - (span[0].seconds or 0)) // DAY_S][row] = mark.wall_s
    for day, walls in days.items():
        hours = _length_s(day, zone) // HOUR_S
        if hours == 24 or (max(walls.values()) - day * DAY_S) // HOUR_S != hours - 1:
            continue
        # A short day that leaves out the skipped hour and its last one is by the clock.
        if hours < 24 and all(instants(wall, zone) for wall in walls.values()):
            continue
        midnight = dt.timezone(_offset(day, zone))
        for row, wall in walls.items():
            starts[row] = Mark(wall, midnight)
            if (span := axis.spans[row]) and span[1] and span[1].seconds:
                ends[row] = Mark(day * DAY_S + span[1].seconds, midnight)
