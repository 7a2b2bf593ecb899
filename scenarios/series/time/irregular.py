"""Rows that come at no fixed step, so that each lasts until its neighbour."""

from collections import Counter
from collections.abc import Sequence
from functools import lru_cache
from itertools import pairwise
from statistics import median

from scenarios.series.cell_table import Column
from scenarios.series.notation.name_matching import vocabulary, words
from scenarios.series.notation.stamps import HOUR_S, rounded_off_s
from scenarios.series.time.intervals import Interval
from scenarios.series.time.timeline import Timeline

_FEWEST_STEPS = 8
# A logger is late by up to this share of its step.
_JITTER = 0.2
_FEW_STEPS = 0.1
_SOURCE_WORDS = vocabulary("entity sensor device channel topic meter series name id")


@lru_cache(maxsize=4)
def is_irregular(walls: tuple[int, ...]) -> bool:
    """Missing rows and a change of resolution keep to a grid, and a late logger to its step."""
    distances = [later - earlier for earlier, later in pairwise(walls)]
    if len(distances) < _FEWEST_STEPS or len(set(distances)) == 1:
        return False
    middle = median(distances)
    if 2 * sum(abs(d - middle) <= _JITTER * middle for d in distances) > len(distances):
        return False
    repeated = [d for d, count in Counter(distances).items() if count > _FEW_STEPS * len(distances)]
    grid = min(repeated, default=None)
    return not grid or sum(d % grid > 0 for d in distances) > _FEW_STEPS * len(distances)


def source_columns(labels: Sequence[Column]) -> list[Column]:
    """Sensors change at different moments, so only their names tell their rows apart."""
    named = [column for column in labels if words(column.name) & _SOURCE_WORDS]
    # An id of each row is no sensor's name.
    return [column for column in named if 2 * len(column.rows_by_text) < len(column.cells)]


def changes(timeline: Timeline, rows: list[int]) -> list[tuple[float, int]]:
    """Each row's Unix time, to the fraction of a second, with the row, oldest first."""
    if timeline.start_walls[rows[0]] > timeline.start_walls[rows[-1]]:
        rows = rows[::-1]
    cells = timeline.axis.columns[-1].cells
    placed: dict[float, int] = {}
    latest = 0
    for row in rows:
        if times := timeline.instants_of(row):
            # In the repeated hour, a stamp that runs backwards is in the second pass.
            latest = next((time for time in times if time >= latest), times[-1])
            placed[latest + rounded_off_s(cells[row])] = row
    return sorted(placed.items())


def until_neighbour(moments: Sequence[tuple[float, int]], *, marks_end: bool) -> list[Interval]:
    """The row without a neighbour lasts as long as any other, but no more than an hour."""
    if not moments:
        return []
    times = [time for time, _ in moments]
    outer = min(HOUR_S, max((b - a for a, b in pairwise(times)), default=HOUR_S))
    edges = [times[0] - outer, *times] if marks_end else [*times, times[-1] + outer]
    return [Interval(*span, row) for span, (_, row) in zip(pairwise(edges), moments, strict=True)]
