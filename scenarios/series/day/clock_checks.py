"""Signs, at the clock changes within a file, that it keeps another time than it seems to."""

import datetime as dt

import numpy as np

from scenarios.series.day.nearby_rows import rows_by_time
from scenarios.series.notation.numerals import is_absent
from scenarios.series.notation.stamps import DAY_S, HOUR_S
from scenarios.series.notation.zones import instants, standard_time, wall_clock
from scenarios.series.problem import Option, Problem, quoted
from scenarios.series.time.timeline import Timeline, midnight_s
from scenarios.series.values.selection import Selection


def check_clock_changes(selection: Selection, timeline: Timeline, *, marks_end: bool) -> None:
    if not _check_spring(selection, timeline, marks_end=marks_end):
        _check_autumn(selection, timeline)


def standard_time_option(zone: dt.tzinfo, year: int) -> Option:
    offset = f"{dt.datetime(year, 1, 1, tzinfo=standard_time(zone, year)):%z}"
    # A value that starts with a minus would pass for a flag.
    return Option("file_timezone", f"{'UTC' if '-' in offset else ''}{offset[:3]}:{offset[3:]}")


def _check_spring(selection: Selection, timeline: Timeline, *, marks_end: bool) -> bool:
    """A file in UTC or standard time has values for the hour that spring skips."""
    cells, midnight = selection.columns[0].cells, midnight_s(selection.horizon.date)
    problem = None
    for row in _chosen(selection, timeline.skipped_rows):
        wall = int(timeline.start_walls[row])
        # Some files keep an empty row for that hour.
        if is_absent(cells[row]) or not cells[row].strip("0.,"):
            continue
        # The interval that ends at the change may be stamped by the clock before it.
        ends_at_change = marks_end and instants(wall - 1, timeline.zone)
        if ends_at_change and not any(
            not is_absent(cells[later]) and cells[later].strip("0.,")
            for later in _rows_at(selection, timeline, wall + HOUR_S)
        ):
            continue
        is_today = 0 <= wall - midnight < DAY_S * len(selection.horizon.days)
        if is_today or not problem:
            problem = Problem(
                f"{selection.table.place(row)} has a value for "
                f"{quoted(f'{wall_clock(wall):%Y-%m-%d %H:%M}')}, a time that the clocks of "
                f"{timeline.zone} skip, so the file seems to keep another time",
                "Name its zone: {} for standard time all year, or {}.",
                standard_time_option(timeline.zone, wall_clock(wall).year),
                Option("file_timezone", "UTC"),
            )
            if is_today:
                raise problem
    if problem:
        selection.findings.warnings.append(problem)
    return bool(problem)


def _check_autumn(selection: Selection, timeline: Timeline) -> None:
    """Such a file also has the hour that autumn repeats only once, which matters in summer."""
    noon = dt.datetime.combine(selection.horizon.date, dt.time(12))
    standard = standard_time(timeline.zone, noon.year)
    rows = _chosen(selection, timeline.repeated_rows)
    noons = (noon + dt.timedelta(days=day) for day in range(len(selection.horizon.days)))
    if not rows or all(timeline.zone.utcoffset(at) == standard.utcoffset(at) for at in noons):
        return
    walls = {int(timeline.start_walls[row]) for row in rows}
    later = sum(len(_rows_at(selection, timeline, wall + 2 * HOUR_S)) for wall in walls)
    earlier = sum(len(_rows_at(selection, timeline, wall - HOUR_S)) for wall in walls)
    if len(rows) == later == earlier:
        selection.findings.warnings.append(
            Problem(
                f"the hour that the clocks of {timeline.zone} repeat on "
                f"{wall_clock(min(walls)):%Y-%m-%d} has its rows only once",
                "If the file never changes its clock, name its zone, as in {} or {}.",
                standard_time_option(timeline.zone, noon.year),
                Option("file_timezone", "UTC"),
            )
        )


def _chosen(selection: Selection, rows: frozenset[int]) -> list[int]:
    key = ("chosen", rows, selection.reference.where)
    return selection.table.once(key, lambda: sorted(rows.intersection(selection.rows)))


def _rows_at(selection: Selection, timeline: Timeline, wall_s: int) -> list[int]:
    ordered = rows_by_time(selection, timeline)
    first, last = np.searchsorted(ordered.walls, [wall_s, wall_s + 1])
    return ordered.rows[first:last].tolist()
