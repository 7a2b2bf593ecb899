"""One day from a table with stamps."""

import math
from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from household.arrays import Vector
from scenarios.series.cell_table import Column
from scenarios.series.day.clock_checks import check_clock_changes
from scenarios.series.day.coverage import DayByDay, Series, not_covered, without_gaps
from scenarios.series.day.end_stamps import end_question, seem_to_mark_ends
from scenarios.series.day.nearby_rows import rows_by_time, rows_near
from scenarios.series.day.slots import Piece, edges_s, slot_means, take_turns
from scenarios.series.notation.numerals import is_absent
from scenarios.series.notation.stamps import DAY_S, HOUR_S, SHORTEST_DAY_S
from scenarios.series.notation.units import Unit
from scenarios.series.problem import Option, Problem, RowMeaning, listed, quoted
from scenarios.series.publishers import conventions
from scenarios.series.time.intervals import (
    Interval,
    Placer,
    changes,
    is_irregular,
    source_columns,
    steps,
    until_neighbour,
)
from scenarios.series.time.timeline import Timeline
from scenarios.series.values.row_filters import all_series, split_series
from scenarios.series.values.running_readings import are_running_readings
from scenarios.series.values.selection import Selection


@dataclass(frozen=True)
class Source:
    name: str
    selection: Selection
    column: Column
    intervals: list[Interval]
    numbers: dict[int, float]
    edges: list[int]

    def by_interval(self, *, is_energy: bool) -> Series:
        series = Series(self.name)
        for start, end, row in self.intervals:
            value = self.numbers[row]
            if math.isnan(value):
                cell = self.column.cells[row]
                what = "has no value" if is_absent(cell) else f"has {quoted(cell)}, not a number"
                series.holes.append(((start, end), f"{self.selection.table.place(row)} {what}"))
            elif is_energy:
                series.pieces.append(self._power(start, end, value, row))
            else:
                series.pieces.append(Piece(start, end, value))
        return series

    def between_readings(self, *, at_end: bool) -> Series:
        """With `at_end`, the meter was read when each row's interval ended."""
        series = Series(self.name)
        known = [one for one in self.intervals if not math.isnan(self.numbers[one.row])]
        table, policy = self.selection.table, self.selection.reference.gaps
        for before, after in pairwise(known):
            start, end = (before.end, after.end) if at_end else (before.start, after.start)
            used_kwh = self.numbers[after.row] - self.numbers[before.row]
            places = f"{table.place(before.row)} and {table.place(after.row)}"
            # A reading that is missing inside a slot loses nothing of that slot's energy.
            in_one_slot = bisect_right(self.edges, start) == bisect_left(self.edges, end)
            if used_kwh < 0:
                series.holes.append(((start, end), f"the meter runs backwards between {places}"))
            elif start == end:
                continue
            elif before.end == after.start or in_one_slot or policy == "interpolate":
                series.pieces.append(self._power(start, end, used_kwh, after.row))
            else:
                series.holes.append(((start, end), f"there is no reading between {places}"))
        if known:
            last = known[-1].end if at_end else known[-1].start
            series.holes.append(((last, last + DAY_S), "no later reading closes the interval"))
        return series

    def _power(self, start: float, end: float, energy_kwh: float, row: int) -> Piece:
        if end - start >= SHORTEST_DAY_S and start < self.edges[-1] and end > self.edges[0]:
            raise Problem(
                f"{self.selection.table.place(row)} holds the energy of a whole day or more, "
                "which says nothing of its hours",
                "Download hourly or quarter-hourly values.",
            )
        return Piece(start, end, energy_kwh * HOUR_S / (end - start))


# A home's power does not stand still for longer, but a sensor that is offline does.
_LONGEST_STILL_S = 3 * HOUR_S


def read_timed(selection: Selection, timeline: Timeline) -> tuple[Vector, Unit]:
    if rows := rows_near(selection, timeline):
        return _DayReader(selection, timeline, rows).read()
    raise not_covered(selection, timeline)


class _DayReader:
    def __init__(self, selection: Selection, timeline: Timeline, rows: list[int]) -> None:
        self.selection, self.timeline, self.rows = selection, timeline, rows
        self.edges = edges_s(selection.horizon)
        self.day = self.edges[0], self.edges[-1]
        self.ranged = any(map(timeline.ends.__getitem__, rows))
        walls = tuple(np.unique(timeline.start_walls[rows]).astype(int).tolist())
        self.step_s = Counter(steps(walls)).most_common(1)[0][0]
        self.is_irregular = not self.ranged and (
            conventions.is_state_history(selection.table) or is_irregular(walls)
        )
        self.placer = Placer(selection.table, timeline, selection.columns, self.day)

    @cached_property
    def told_end(self) -> bool:
        if told := self.selection.reference.stamps:
            return told == "end"
        table, column = self.selection.table, self.selection.columns[0]
        return self.timeline.axis.is_end or conventions.marks_ends(table, column, self.rows[0])

    def read(self) -> tuple[Vector, Unit]:
        selection, table = self.selection, self.selection.table
        by_daylight = conventions.leaves_out_the_night(table, self.rows[0])
        if len(selection.horizon.days) > 1 and (self.is_irregular or by_daylight):
            raise DayByDay
        units = selection.units(self.rows, self.step_s)
        unit = units[selection.columns[0]]
        groups = self._groups(unit)
        check_clock_changes(selection, self.timeline, marks_end=self.told_end)
        series = self._series({name: rows for name, rows in groups.items() if rows}, units)
        series += [Series(quoted(name)) for name, rows in groups.items() if not rows]
        if not any(map(self._has_values, series)):
            holes = [why for one in series for (a, b), why in one.holes if self._touches(a, b)]
            raise not_covered(selection, self.timeline, *holes[:1])
        # A total that lacks one of its meters is no total.
        is_total = selection.reference.add_up and len(groups) > 1
        may_merge = len(series) > 1 and unit.quantity == "power" and not is_total
        if may_merge and take_turns([one.pieces for one in series], self.day):
            series = [self._merged(series)]
        pieces = [p for one in series for p in without_gaps(one, selection, unit, self.edges)]
        return slot_means(pieces, self.edges), unit

    def _groups(self, unit: Unit) -> dict[str, list[int]]:
        """The rows of each series that counts. One with no row near the day has an empty list."""
        selection, timeline, labels = self.selection, self.timeline, self.selection.labels
        keys = selection.table.keys or (source_columns(labels) if self.is_irregular else [])
        if not selection.reference.add_up:
            return split_series(self.rows, timeline, labels, selection.filters, unit.quantity, keys)
        if unit.quantity != "power":
            raise Problem(f"{unit.quantity}s do not add up", "Drop {}.", Option("add_up", True))

        def name_rows() -> tuple[list[str], dict[int, str]]:
            dated = sorted(rows_by_time(selection, timeline).rows.tolist())
            found = all_series(dated, timeline, labels, keys)
            return list(found), {row: name for name, rows in found.items() for row in rows}

        key = ("all series", timeline, selection.reference.where, *labels, *keys)
        names, name_of = selection.table.once(key, name_rows)
        groups: dict[str, list[int]] = {name: [] for name in names}
        for row in self.rows:
            groups[name_of[row]].append(row)
        if len(names) > 1:
            selection.findings.facts["Added up"] = listed(names)
        return groups

    def _series(self, groups: dict[str, list[int]], units: dict[Column, Unit]) -> list[Series]:
        selection = self.selection
        placed = {key: self._place(rows, marks_end=self.told_end) for key, rows in groups.items()}
        kept = [one.row for found in placed.values() for one in found]
        of_day = self._rows_of_day(placed)
        if not kept or (selection.is_history and not of_day):
            raise not_covered(selection, self.timeline)
        numbers = {c: selection.numbers(c, kept, unit, of_day) for c, unit in units.items()}
        until = self.day[1] if selection.is_history else np.inf
        seen = [[one.row for one in found if one.start < until] for found in placed.values()]
        cumulative = are_running_readings(
            selection, seen, numbers, units, self.step_s, ranged=self.ranged
        )
        first = selection.columns[0]
        marks_end = not self.ranged and (
            self.told_end
            or (not cumulative and self._seem_ends(numbers[first], seen[0], units[first]))
        )
        if marks_end and not self.told_end:
            placed = {key: self._place(rows, marks_end=True) for key, rows in groups.items()}
            of_day = self._rows_of_day(placed)

        series = []
        for key, intervals in placed.items():
            if not cumulative and selection.reference.gaps in ("refuse", "zero"):
                intervals = [one for one in intervals if one.row in of_day]
            for column, unit in units.items():
                name = quoted(column.name) + (f" of {quoted(key)}" if key else "")
                source = Source(name, selection, column, intervals, numbers[column], self.edges)
                if cumulative:
                    at_end = marks_end or (self.ranged and selection.reference.stamps != "start")
                    series.append(source.between_readings(at_end=at_end))
                else:
                    series.append(source.by_interval(is_energy=unit.kind == "energy"))
                if self.is_irregular and unit.kind == "power":
                    self._warn_of_standstill(series[-1])
        selection.findings.meaning = RowMeaning(cumulative, marks_end, self.is_irregular)
        facts = selection.findings.facts
        facts["Resolution"] = self._resolution(
            [one for found in placed.values() for one in found if one.row in of_day]
        )
        if cumulative:
            facts["Stamps"] = "moments at which a running meter was read"
        else:
            facts["Stamps"] = f"mark the {'end' if marks_end else 'start'} of each interval"
        return series

    def _rows_of_day(self, placed: dict[str, list[Interval]]) -> set[int]:
        first, last = self.day
        return {row for found in placed.values() for a, b, row in found if a < last and b > first}

    def _place(self, rows: list[int], *, marks_end: bool) -> list[Interval]:
        if self.is_irregular:
            moments = changes(self.timeline, rows)
            return until_neighbour(moments, marks_end=marks_end)
        intervals = self.placer.place(rows, marks_end=marks_end, ranged=self.ranged)
        if conventions.is_pvgis(self.selection.table):
            return [_on_the_hour(interval) for interval in intervals]
        return intervals

    def _seem_ends(self, numbers: dict[int, float], rows: list[int], unit: Unit) -> bool:
        # A temperature is that of its moment, and belongs to neither end of an interval.
        if self.selection.reference.stamps or unit.kind == "temperature":
            return False
        if not self.is_irregular:
            return seem_to_mark_ends(
                self.selection, self.timeline, numbers, rows, unit, self.step_s
            )
        if unit.kind == "energy" and not self.timeline.axis.is_start:
            raise end_question("the rows give energy at no fixed step")
        return False

    def _warn_of_standstill(self, series: Series) -> None:
        for start, end, value in series.pieces:
            if value and end - start > _LONGEST_STILL_S and self._touches(start, end):
                cause = f"{series.name} has no row for {(end - start) / HOUR_S:.1f} hours"
                remedy = "Its value is held; check that the sensor was not offline."
                self.selection.findings.warnings.append(Problem(cause, remedy))
                return

    def _resolution(self, intervals: Sequence[Interval]) -> str:
        if self.is_irregular:
            return "irregular: each row lasts until its neighbour"
        lengths = {end - start for start, end, _ in intervals}
        return " and ".join(f"{n / 60:g}" for n in sorted(lengths)) + " minutes"

    def _has_values(self, series: Series) -> bool:
        return any(self._touches(start, end) for start, end, _ in series.pieces)

    def _touches(self, start: float, end: float) -> bool:
        return start < self.day[1] and end > self.day[0]

    def _merged(self, series: list[Series]) -> Series:
        for one in series:
            if not self._has_values(one) and len(self.selection.columns) > 1:
                cause = f"{one.name} has no values that day and adds nothing"
                self.selection.findings.warnings.append(Problem(cause))
        return Series(
            " with ".join(one.name for one in series),
            [piece for one in series for piece in one.pieces],
            [hole for one in series for hole in one.holes],
        )


def _on_the_hour(interval: Interval) -> Interval:
    late = interval.start % HOUR_S
    return Interval(interval.start - late, interval.end - late, interval.row)
