"""Making sure that a series covers the whole day, and saying where it does not."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from scenarios.horizon import Horizon
from scenarios.series.cell_table import Table
from scenarios.series.day.slots import Gap, Piece, edges_s, find_gaps, interpolated
from scenarios.series.file_reference import Gaps
from scenarios.series.notation.zones import wall_clock
from scenarios.series.problem import Account, Option, Problem, quoted
from scenarios.series.time.timeline import Timeline


@dataclass
class Series:
    name: str
    pieces: list[Piece] = field(default_factory=list)
    holes: list[tuple[Gap, str]] = field(default_factory=list)
    """Times that the file has a row for but no value, with the reason."""


def not_covered(timeline: Timeline, rows: Sequence[int], day: dt.date) -> Problem:
    walls = timeline.start_walls[rows]
    walls = np.unique(walls[~np.isnan(walls)])
    if not walls.size:
        return Problem("none of the chosen rows has a time that can be read", "Check the file.")
    first, middle, last = (wall_clock(int(walls[i])).date() for i in (0, len(walls) // 2, -1))
    same_day = [d for y in range(last.year, first.year - 1, -1) if (d := _in_year(day, y))]
    example = next((d for d in same_day if first <= d <= last and d != day), middle)
    return Problem(
        f"the file does not cover {day}: its rows run from {first} to {last}"
        + (" but have no values for that day" if first <= day <= last else ""),
        "Download that day, or take another day's values with {}.",
        Option("date", str(example)),
    )


def _in_year(day: dt.date, year: int) -> dt.date | None:
    return None if (day.month, day.day) == (2, 29) else day.replace(year=year)


def without_gaps(
    series: Series, table: Table, horizon: Horizon, policy: Gaps, account: Account
) -> list[Piece]:
    edges = edges_s(horizon)
    gaps = find_gaps(series.pieces, (edges[0], edges[-1]))
    if not gaps:
        return series.pieces
    cause = f"{series.name} has a gap {_worded(gaps[0], horizon)}"
    if len(gaps) > 1:
        cause += f", and {len(gaps) - 1} more that day"
    if policy == "refuse" or (policy == "interpolate" and not series.pieces):
        remedy = "Download the whole day, or fill gaps with {} or {}."
        options = [Option("gaps", "interpolate"), Option("gaps", "zero")]
        why = _explanation(series, table, gaps[0])
        if not why and len(gaps) == 1 and {*gaps[0]} & {edges[0], edges[-1]}:
            remedy += " If the file keeps another time, name it, as in {}."
            options.append(Option("file_timezone", "UTC"))
        raise Problem(cause + why, remedy, *options)
    account.doubts.append(Problem(cause, "Filled as {} asks.", Option("gaps", policy)))
    if policy == "zero":
        return series.pieces
    return series.pieces + [p for gap in gaps for p in interpolated(series.pieces, gap, edges)]


def _worded(gap: Gap, horizon: Horizon) -> str:
    start, end = (dt.datetime.fromtimestamp(time, horizon.zone) for time in gap)
    until = "24:00" if end.date() > horizon.date else f"{end:%H:%M}"
    return f"from {start:%H:%M %Z} to {until} {end:%Z} on {horizon.date}"


def _explanation(series: Series, table: Table, gap: Gap) -> str:
    for (start, end), reason in series.holes:
        if start < gap[1] and gap[0] < end:
            return f" ({reason})"
    if table.skipped:
        place, text = table.skipped[0]
        return f" ({table.place_word} {place} has no time that can be read: {quoted(text)})"
    return ""
