"""Making sure that a series covers the whole day, and saying where it does not."""

import datetime as dt
import math
from dataclasses import dataclass, field
from itertools import chain

import numpy as np

from scenarios.horizon import Horizon
from scenarios.series.cell_table import Table
from scenarios.series.day.clock_checks import standard_time_option
from scenarios.series.day.slots import Gap, Piece, find_gaps, held, interpolated
from scenarios.series.file_reference import Gaps
from scenarios.series.notation.stamps import HOUR_S
from scenarios.series.notation.units import Unit
from scenarios.series.notation.zones import wall_clock
from scenarios.series.problem import Option, Problem, quoted
from scenarios.series.publishers import conventions
from scenarios.series.time.timeline import Timeline
from scenarios.series.values.selection import Selection

# Outages are rare, so this many in a day are more likely a value that did not change.
_GAPS_OF_A_SENSOR = 3


@dataclass
class Series:
    name: str
    pieces: list[Piece] = field(default_factory=list)
    holes: list[tuple[Gap, str]] = field(default_factory=list)
    """Times that the file has a row for but no value, with the reason."""


class NoValues(Exception):
    """The file lacks one of many days, which is no fault."""


class DayByDay(Exception):
    """The file cannot be read for many days in one pass."""


def not_covered(selection: Selection, timeline: Timeline, why: str = "") -> Exception:
    if selection.is_history:
        return NoValues()
    day, walls = selection.horizon.date, timeline.start_walls[selection.rows]
    walls = np.unique(walls[~np.isnan(walls)])
    if not walls.size:
        return Problem("none of the chosen rows has a time that can be read", "Check the file.")
    first, middle, last = (wall_clock(int(walls[i])).date() for i in (0, len(walls) // 2, -1))
    same_day = [d for y in range(last.year, first.year - 1, -1) if (d := _in_year(day, y))]
    example = next((d for d in same_day if first <= d <= last and d != day), middle)
    return Problem(
        f"the file does not cover {day}: its rows run from {first} to {last}"
        + (" but have no values for that day" if first <= day <= last else "")
        + (f" ({why})" if why else ""),
        "Download that day, or take another day's values with {}.",
        Option("date", str(example)),
    )


def _in_year(day: dt.date, year: int) -> dt.date | None:
    return None if (day.month, day.day) == (2, 29) else day.replace(year=year)


def without_gaps(series: Series, selection: Selection, unit: Unit, edges: list[int]) -> list[Piece]:
    """In a history, a gap that is not to be filled becomes NaN."""
    policy, pieces = selection.reference.gaps, series.pieces
    if selection.is_history:
        pieces = [piece for piece in pieces if piece.start < edges[-1]]
    gaps = find_gaps(pieces, (edges[0], edges[-1]))
    if conventions.leaves_out_the_night(selection.table, selection.rows[0]):
        gaps = [gap for gap in gaps if not {*gap} & {edges[0], edges[-1]}]
    if unit.kind == "irradiance":
        # Stamps that mark the end leave a download's last hour open, and by then it is dark.
        dark_until = {end for _, end, value in pieces if value == 0 and end >= edges[-1] - HOUR_S}
        gaps = [gap for gap in gaps if gap[0] not in dark_until]
    if not gaps:
        return pieces
    fillings = [_filling(pieces, gap, policy, edges) for gap in gaps]
    left = [gap for gap, filling in zip(gaps, fillings, strict=True) if not filling]
    if left and not selection.is_history:
        raise _refusal(series, selection, unit, left, edges)
    if len(left) < len(gaps):
        cause = _cause(series, gaps, selection.horizon)
        selection.findings.warnings.append(
            Problem(cause, "Filled as {} asks.", Option("gaps", policy))
        )
    return [*pieces, *chain(*fillings), *(Piece(*gap, math.nan) for gap in left)]


def _filling(pieces: list[Piece], gap: Gap, policy: Gaps, edges: list[int]) -> list[Piece]:
    if policy == "zero":
        return [Piece(*gap, 0.0)]
    if policy == "interpolate" and pieces:
        return interpolated(pieces, gap, edges)
    return held(pieces, gap) if policy == "hold" else []


def _refusal(
    series: Series, selection: Selection, unit: Unit, gaps: list[Gap], edges: list[int]
) -> Problem:
    """The remedy names first what the pattern of the gaps points to."""
    horizon = selection.horizon
    why = _explanation(series, selection.table, gaps[0])
    cause = _cause(series, gaps, horizon) + why
    at_edges = [gap for gap in gaps if {*gap} & {edges[0], edges[-1]}]
    if len(at_edges) == 2 and unit.quantity == "power" and len(gaps) == 2:
        remedy = "If it is solar output that leaves out the night, give {}. Or download it all."
        return Problem(cause, remedy, Option("gaps", "zero"))
    remedy = "Download the whole day, or fill gaps with {} or {}."
    options = [Option("gaps", "interpolate"), Option("gaps", "zero")]
    if not why and len(gaps) == 1 and _is_in_repeated_hour(gaps[0], horizon):
        remedy = "If the file never changes its clock, name its zone, as in {}. " + remedy
        options.insert(0, standard_time_option(horizon.zone, horizon.date.year))
    elif not why and len(gaps) == 1 and at_edges:
        remedy += " If the file keeps another time, name it, as in {}."
        options.append(Option("file_timezone", "UTC"))
    if not why and unit.kind != "energy" and selection.reference.gaps != "hold":
        hint = "If the file has a row only when the value changes, give {}."
        is_likely = len(gaps) >= _GAPS_OF_A_SENSOR
        remedy = f"{hint} {remedy}" if is_likely else f"{remedy} {hint}"
        options.insert(0 if is_likely else len(options), Option("gaps", "hold"))
    return Problem(cause, remedy, *options)


def _is_in_repeated_hour(gap: Gap, horizon: Horizon) -> bool:
    return bool(dt.datetime.fromtimestamp((gap[0] + gap[1]) / 2, horizon.zone).fold)


def _cause(series: Series, gaps: list[Gap], horizon: Horizon) -> str:
    more = f", and {len(gaps) - 1} more that day" if len(gaps) > 1 else ""
    return f"{series.name} has a gap {_worded(gaps[0], horizon)}{more}"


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
