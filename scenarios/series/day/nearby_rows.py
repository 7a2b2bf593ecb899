"""The rows around one day, found without a pass over the whole file."""

from dataclasses import dataclass

import numpy as np

from household.arrays import Indices, Mask, Vector
from scenarios.series.notation.numerals import is_absent
from scenarios.series.notation.stamps import DAY_S, HOUR_S
from scenarios.series.publishers import conventions
from scenarios.series.time.timeline import Timeline, midnight_s
from scenarios.series.values.selection import Selection

# Rows this far from the day show its resolution and trend; the rest are never converted.
MARGIN_S = 2 * DAY_S
# Fewer values than this show no rhythm of their own.
_FEWEST_COARSE_ROWS = 12
_MOST_STEPS = 0.9


@dataclass(frozen=True, eq=False)
class RowsByTime:
    """The chosen rows that have a time, oldest first."""

    rows: Indices
    walls: Vector
    reached: Vector
    """The latest end of the rows so far."""


def rows_by_time(selection: Selection, timeline: Timeline) -> RowsByTime:
    def sort() -> RowsByTime:
        rows = np.array(selection.rows)
        rows = rows[~np.isnan(timeline.start_walls[rows])]
        rows = rows[np.argsort(timeline.start_walls[rows], kind="stable")]
        reached = np.maximum.accumulate(timeline.end_walls[rows])
        return RowsByTime(rows, timeline.start_walls[rows], reached)

    return selection.table.once(("by time", timeline, selection.reference.where), sort)


def rows_near(selection: Selection, timeline: Timeline) -> list[int]:
    """In the file's order."""
    ordered, midnight = rows_by_time(selection, timeline), midnight_s(selection.horizon.date)
    end = midnight + DAY_S * len(selection.horizon.days)
    first = int(np.searchsorted(ordered.reached, midnight - MARGIN_S))
    last = int(np.searchsorted(ordered.walls, end + MARGIN_S))
    if selection.reference.gaps == "hold" or conventions.is_state_history(selection.table):
        # The last change may lie long before the day, and the next one long after it.
        rows = ordered.rows[max(first - 1, 0) : last + 1]
    else:
        rows = ordered.rows[first:last]
        rows = rows[timeline.end_walls[rows] >= midnight - MARGIN_S]
    return _at_own_resolution(np.sort(rows).tolist(), selection, timeline)


def _at_own_resolution(rows: list[int], selection: Selection, timeline: Timeline) -> list[int]:
    columns = selection.columns
    if not any(map(is_absent, {c.cells[r] for c in columns for r in rows})):
        return rows
    if timeline.ends[rows[0]]:
        return rows
    blank = np.array([all(is_absent(c.cells[row]) for c in columns) for row in rows])
    return np.array(rows)[~stray_blanks(timeline.start_walls[rows], blank)].tolist()


def stray_blanks(times: Vector, blank: Mask) -> Mask:
    """The blank rows that lie between the steps of the others, and so stand for no interval.

    An hourly column in a table of quarter-hours is blank in three rows of four, and some meters
    log an event as a row of `Null` at the second when it happened.
    """
    filled = np.unique(times[~blank])
    if len(filled) < _FEWEST_COARSE_ROWS:
        return np.zeros_like(blank)
    steps, counts = np.unique(np.diff(filled), return_counts=True)
    step, share = steps[counts.argmax()], counts.max() / counts.sum()
    before = filled[np.maximum(np.searchsorted(filled, times, side="right") - 1, 0)]
    stray = blank & ((times - before) % step > 0)
    are_few = stray.mean() <= 1 - _MOST_STEPS and share > 1 / 2
    return stray & (step <= HOUR_S and (share >= _MOST_STEPS or are_few))
