"""From the rows of one series to intervals in UTC."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise
from statistics import median
from typing import NamedTuple

import numpy as np

from household.arrays import Vector
from scenarios.series.cell_table import Column, Table
from scenarios.series.notation.name_matching import vocabulary, words
from scenarios.series.notation.numerals import is_absent
from scenarios.series.notation.stamps import HOUR_S, rounded_off_s
from scenarios.series.notation.zones import instants
from scenarios.series.problem import Option, Problem
from scenarios.series.time.timeline import Mark, Timeline

# This many equal steps in a row are a resolution; fewer may be rows that are missing.
_STEPS_OF_A_RESOLUTION = 4
_FIVE_MINUTES_S = 300
# The share of steps that may run against a file's order: the repeated hour, a change of day.
_DISORDER = 0.1


class Interval(NamedTuple):
    start: float
    end: float
    row: int


@dataclass(frozen=True)
class Placer:
    """Places rows in time. Only a fault that touches `day` (Unix seconds) is refused."""

    table: Table
    timeline: Timeline
    columns: Sequence[Column]
    day: tuple[int, int]

    def place(self, rows: list[int], *, marks_end: bool, ranged: bool) -> list[Interval]:
        """Each row's interval, oldest first. Rows that state both their ends are `ranged`."""
        moments = self._moments(rows, marks_end=marks_end)
        return self._intervals(moments, marks_end=marks_end and not ranged, ranged=ranged)

    def _moments(self, rows: list[int], *, marks_end: bool) -> list[tuple[int, int]]:
        """Each row's stamp as a Unix time, with the row, oldest first."""
        single = self.timeline.single_instants[rows]
        order = np.argsort(single)
        if len(rows) > 1 and (np.diff(single[order]) > 0).all():
            times = single[order].astype(int).tolist()
            return _without_jitter(list(zip(times, np.take(rows, order).tolist(), strict=True)))
        return self._moments_with_repeats(rows, marks_end=marks_end)

    def _moments_with_repeats(self, rows: list[int], *, marks_end: bool) -> list[tuple[int, int]]:
        by_mark: dict[Mark, list[int]] = defaultdict(list)
        for row in self._oldest_first(rows):
            if mark := self.timeline.starts[row]:
                by_mark[mark].append(row)
        lag = int(marks_end and self._ends_keep_old_clock(by_mark))
        placed: dict[int, int] = {}
        for mark, same in by_mark.items():
            times = instants(mark.wall_s - lag, mark.zone or self.timeline.zone)
            if not times:
                continue
            if len(same) > len(times) > 1:
                same = list({self._values(row): row for row in same}.values())
            for occurrence, row in enumerate(same):
                time = times[min(occurrence, len(times) - 1)] + lag
                placed[time] = self._one_of(placed[time], row, time) if time in placed else row
        return _without_jitter(sorted(placed.items()))

    def _intervals(
        self, moments: list[tuple[int, int]], *, marks_end: bool, ranged: bool
    ) -> list[Interval]:
        times = tuple([time for time, _ in moments])
        if marks_end:
            lengths = steps(tuple(-time for time in reversed(times)))[::-1]
            return [Interval(t - n, t, row) for (t, row), n in zip(moments, lengths, strict=True)]
        if not ranged:
            return _until_next(tuple(moments))
        found = [
            Interval(time, time + (stated_length(self.timeline, time, row) or length), row)
            for (time, row), length in zip(moments, steps(times), strict=True)
        ]
        for one, other in pairwise(found):
            if one.end > other.start and one.end > self.day[0] and other.start < self.day[1]:
                raise Problem(
                    f"{self.table.place(one.row)} and {self.table.place(other.row)} overlap",
                    "Remove one, or choose rows with {}.",
                    Option("where", "COLUMN=TEXT"),
                )
        return found

    def _oldest_first(self, rows: list[int]) -> list[int]:
        """In the repeated hour, only the order of the rows says which is which."""
        walls = self.timeline.start_walls[rows].tolist()
        moves = [later > earlier for earlier, later in pairwise(walls) if later != earlier]
        rising = sum(moves) / len(moves) if moves else 1.0
        if _DISORDER < rising < 1 - _DISORDER:
            for row in rows:
                times = self.timeline.instants_of(row)
                if len(times) == 2 and self.day[0] <= times[0] < self.day[1]:
                    raise Problem(
                        f"{self.table.place(row)} is in the hour that comes twice, and the rows "
                        "are in no order that would tell which of the two it is",
                        "Export them in order of time, or with offsets.",
                    )
        return rows if rising >= 0.5 else rows[::-1]

    def _ends_keep_old_clock(self, by_mark: dict[Mark, list[int]]) -> bool:
        """Whether the interval that ends at the change is stamped by the clock before it."""
        misfits = [
            sum(
                abs(len(same) - len(instants(mark.wall_s - lag, mark.zone or self.timeline.zone)))
                for mark, same in by_mark.items()
            )
            for lag in (0, 1)
        ]
        return misfits[1] < misfits[0]

    def _values(self, row: int) -> tuple[str, ...]:
        return tuple(column.cells[row] for column in self.columns)

    def _one_of(self, first: int, second: int, time: int) -> int:
        if all(map(is_absent, self._values(first))):
            return second
        differ = self._values(first) != self._values(second)
        if differ and not all(map(is_absent, self._values(second))) and self._touches_day(time):
            places = f"{self.table.place(first)} and {self.table.place(second)}"
            cause = f"{places} give different values for the same time"
            if self.timeline.axis.kind == "date":
                remedy = "Name the columns of the date and the time of day with {}."
                raise Problem(cause, remedy, Option("time_column", ("DATE", "TIME")))
            remedy = "Remove one. If the clocks went back then, name their zone, as in {}."
            raise Problem(cause, remedy, Option("file_timezone", "Europe/Berlin"))
        return first

    def _touches_day(self, time: int) -> bool:
        return self.day[0] <= time <= self.day[1]


def stated_length(timeline: Timeline, time: int, row: int) -> int | None:
    """None where the end is absent or before the start, as in SMARD's spring hour."""
    start, end = timeline.starts[row], timeline.ends[row]
    if not (start and end):
        return None
    zones = [end.zone] if end.zone else [start.zone or timeline.zone, timeline.zone]
    lengths = [moment - time for zone in zones for moment in instants(end.wall_s, zone)]
    # "02:00 - 03:00" lasts an hour both times, and "01:00 - 02:00" does in spring.
    if not end.zone and end.wall_s - start.wall_s <= HOUR_S:
        lengths.append(end.wall_s - start.wall_s)
    length = min((length for length in lengths if length > 0), default=None)
    # An inclusive end, 08:59 or 08:59:59, stops just short of the next start.
    short = -(length or 0) % _FIVE_MINUTES_S
    if length and length > 2 * 60 and short <= 60:
        return length + short
    return length and (round(length / 60) * 60 or length)


def without_jitter(times: Vector) -> Vector:
    """A logger that writes at 08:15:02 means 08:15."""
    return np.round(times / 60) * 60 if (np.diff(times) > 2 * 60).all() else times


def _without_jitter(moments: list[tuple[int, int]]) -> list[tuple[int, int]]:
    if not any(time % 60 for time, _ in moments):
        return moments
    times, rows = np.array(moments).T
    return list(zip(without_jitter(times).astype(int).tolist(), rows.tolist(), strict=True))


def row_lengths(times: Vector) -> Vector:
    """How long each row lasts, telling a change of resolution from rows that are missing."""
    distances = np.diff(times)
    if not len(distances):
        return np.full(len(times), HOUR_S)
    firsts = np.flatnonzero(np.diff(distances, prepend=-1))
    runs, counts = distances[firsts], np.diff(firsts, append=len(distances))
    distinct, which = np.unique(runs, return_inverse=True)
    usual = distinct[np.bincount(which, counts).argmax()]
    holds = (runs == usual) | ((counts >= _STEPS_OF_A_RESOLUTION) & (runs <= HOUR_S))
    # The nearest resolution on either side. At an end of the series, the only one.
    settled, position = np.flatnonzero(holds), np.arange(len(runs))
    before = runs[settled[np.maximum(np.searchsorted(settled, position, "right") - 1, 0)]]
    after = runs[settled[np.minimum(np.searchsorted(settled, position), len(settled) - 1)]]
    fits = (runs == before) | (runs == after)
    lengths = np.repeat(np.where(fits, runs, np.min([runs, before, after], axis=0)), counts)
    return np.append(lengths, lengths[-1])


# The files of a street's homes mostly have the same stamps, so the last few answers are kept.
@lru_cache(maxsize=4)
def steps(times: tuple[int, ...]) -> list[int]:
    return row_lengths(np.array(times)).tolist()


@lru_cache(maxsize=4)
def _until_next(moments: tuple[tuple[int, int], ...]) -> list[Interval]:
    lengths = steps(tuple(time for time, _ in moments))
    return [Interval(t, t + n, row) for (t, row), n in zip(moments, lengths, strict=True)]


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
