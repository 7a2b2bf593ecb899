"""Whether stamps that do not say so mark the end of their interval.

One sign raises a question, since either answer shifts every value. Two settle it.
"""

import datetime as dt
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from household.arrays import Vector
from scenarios.series.day.nearby_rows import rows_by_time
from scenarios.series.notation.numerals import is_absent
from scenarios.series.notation.stamps import DAY_S, HOUR_S
from scenarios.series.notation.units import Unit
from scenarios.series.problem import Option, Problem, quoted
from scenarios.series.time.timeline import Timeline
from scenarios.series.values.running_readings import is_named_reading
from scenarios.series.values.selection import Selection

# A wider table has a column for each home, not a count beside its increments.
_COLUMNS_OF_ONE_METER = 8
_FEWEST_INCREMENTS = 12
_MOST_INCREMENTS = 0.9
# A count and its increments are rounded separately, to a watt-hour or ten.
_ROUNDING = 0.05


class _Extent(NamedTuple):
    """The times of day of a file's first and last value, on one clock."""

    first_s: int
    last_s: int

    def fits_starts(self, step_s: int) -> bool:
        return self.first_s == 0 or self.last_s + step_s == DAY_S

    def signs_of_ends(self, step_s: int) -> int:
        return (self.first_s == step_s) + (self.last_s == 0)


def end_question(sign: str) -> Problem:
    return Problem(
        f"{sign}, so each stamp may mark the end of its interval",
        "Say which end with {} or {}.",
        Option("stamps", "end"),
        Option("stamps", "start"),
    )


def seem_to_mark_ends(
    selection: Selection,
    timeline: Timeline,
    numbers: dict[int, float],
    rows: Sequence[int],
    unit: Unit,
    step_s: int,
) -> bool:
    """`rows` are those of one series around the day, oldest first."""
    if timeline.axis.counts_hours:
        return False
    clocks = {span[0].seconds for row in numbers if (span := timeline.axis.spans[row])}
    if DAY_S in clocks and 0 not in clocks:
        return True
    extents = _extents(selection, timeline)
    if timeline.axis.is_start or not extents:
        return False
    signs = [_sign_in_extent(extents, step_s, is_price=unit.kind == "price")]
    if unit.kind != "price" and extents[0].last_s + step_s != DAY_S:
        signs.append(_count_beside(selection, numbers, rows, unit))
    if unit.kind == "energy":
        signs.append(_empty_opening(timeline, numbers, rows, step_s))
    found = list(filter(None, signs))
    if len(found) == 1:
        raise end_question(found[0])
    return bool(found)


def _extents(selection: Selection, timeline: Timeline) -> list[_Extent]:
    """On the file's own clock and on the day's. A blank first or last row only frames the rest."""
    rows = rows_by_time(selection, timeline).rows
    if len(rows) <= 2:
        return []

    def is_blank(row: int) -> bool:
        return all(is_absent(column.cells[row]) for column in selection.columns)

    first = rows[int(is_blank(rows[0]) and not is_blank(rows[1]))]
    last = rows[-1 - int(is_blank(rows[-1]) and not is_blank(rows[-2]))]
    own = [int(timeline.start_walls[row]) for row in (first, last)]
    times = [time for row in (first, last) for time in timeline.instants_of(row)[:1]]
    moments = [dt.datetime.fromtimestamp(time, selection.horizon.zone) for time in times]
    local = [moment.hour * HOUR_S + moment.minute * 60 + moment.second for moment in moments]
    return [
        _Extent(*(round(seconds / 60) * 60 % DAY_S for seconds in pair))
        for pair in (own, local)
        if len(pair) == 2
    ]


def _sign_in_extent(extents: list[_Extent], step_s: int, *, is_price: bool) -> str | None:
    """Exports cover whole days, at least at one end."""
    own, local = (extent.signs_of_ends(step_s) for extent in (extents[0], extents[-1]))
    whole = "the stamps run from just after midnight to midnight"
    if own == 2:
        return whole
    if step_s > HOUR_S or any(extent.fits_starts(step_s) for extent in extents):
        return None
    # Whole hours are also how far zones lie apart, and prices are asked for by the hour.
    if is_price and step_s == HOUR_S:
        return None
    if local == 2:
        return whole
    if any(extent.last_s == 0 for extent in extents[: 1 if step_s == HOUR_S else 2]):
        return "the last stamp is at midnight and the first is not"
    if any(extent.first_s == step_s for extent in extents[: 1 if step_s == HOUR_S else 2]):
        return "the first stamp is one interval after midnight"
    return None


def _count_beside(
    selection: Selection, numbers: dict[int, float], rows: Sequence[int], unit: Unit
) -> str | None:
    """A meter's count is taken at its stamp, so what it rose by was used before the stamp."""
    others = [
        column
        for column in selection.table.columns
        if column not in selection.columns and column not in selection.times and column.is_numeric
    ]
    if len(others) > _COLUMNS_OF_ONE_METER:
        others = [column for column in others if is_named_reading(column.name)]
    used = np.array([numbers[row] for row in rows])
    for column in others[:_COLUMNS_OF_ONE_METER]:
        rises = np.diff(list(selection.rough_numbers(column, rows, unit).values()))
        if _are_proportional(used[1:], rises) and not _are_proportional(used[:-1], rises):
            return f"each value is what {quoted(column.name)} has risen by since the row before"
    return None


def _are_proportional(used: Vector, rises: Vector) -> bool:
    both = (used > 0) & (rises > 0)
    if both.sum() < max(_FEWEST_INCREMENTS, _MOST_INCREMENTS * (used > 0).sum()):
        return False
    ratios = rises[both] / used[both]
    return bool(np.mean(np.abs(ratios / np.median(ratios) - 1) < _ROUNDING) >= _MOST_INCREMENTS)


def _empty_opening(
    timeline: Timeline, numbers: dict[int, float], rows: Sequence[int], step_s: int
) -> str | None:
    """A forecast by period opens at sunrise with nothing, and closes at sunset with something."""
    walls = timeline.start_walls[rows].tolist()
    for index, (wall, following) in enumerate(pairwise(walls)):
        opens = index == 0 or wall - walls[index - 1] > step_s
        is_short = following - wall < step_s - 60 and following % step_s == 0
        if opens and is_short and numbers[rows[index]] == 0 < numbers[rows[index + 1]]:
            return "a run of rows opens with no energy, partway through an interval"
    return None
