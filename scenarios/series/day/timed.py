"""One day from a table with stamps."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from household.arrays import Vector
from scenarios.series.cell_table import Column
from scenarios.series.day.coverage import Series, not_covered, without_gaps
from scenarios.series.day.pieces import Source
from scenarios.series.day.slots import covered_s, edges_s, slot_means, take_turns
from scenarios.series.day.stamp_checks import check_spring, runs_to_24
from scenarios.series.notation.stamps import DAY_S, HOUR_S
from scenarios.series.notation.units import Unit, find_unit
from scenarios.series.problem import Option, Problem, quoted
from scenarios.series.publishers import conventions
from scenarios.series.time.intervals import Interval, Placer, steps
from scenarios.series.time.timeline import Timeline, midnight_s
from scenarios.series.values import running_readings
from scenarios.series.values.row_filters import split_series
from scenarios.series.values.selection import Selection

# Rows this far from the day show its resolution and trend; the rest are never converted.
_MARGIN_S = 2 * DAY_S

Moments = list[tuple[int, int]]


def read_timed(selection: Selection, timeline: Timeline) -> tuple[Vector, Unit]:
    midnight = midnight_s(selection.horizon.date)
    rows = np.array(selection.rows)
    is_near = (timeline.start_walls[rows] < midnight + DAY_S + _MARGIN_S) & (
        timeline.end_walls[rows] >= midnight - _MARGIN_S
    )
    if not is_near.any():
        raise not_covered(timeline, selection.rows, selection.horizon.date)
    return _DayReader(
        selection, timeline, rows[is_near].tolist(), edges_s(selection.horizon)
    ).read()


@dataclass(frozen=True)
class _DayReader:
    selection: Selection
    timeline: Timeline
    rows: list[int]
    edges: list[int]

    @property
    def day(self) -> tuple[int, int]:
        return self.edges[0], self.edges[-1]

    @property
    def ranged(self) -> bool:
        return any(self.timeline.ends[row] for row in self.rows)

    @property
    def told_end(self) -> bool:
        told = self.selection.reference.stamps
        return told == "end" if told else self.timeline.axis.is_end

    def read(self) -> tuple[Vector, Unit]:
        selection, account = self.selection, self.selection.account
        walls = np.unique(self.timeline.start_walls[self.rows]).astype(int).tolist()
        step_s = Counter(steps(walls)).most_common(1)[0][0]
        units = selection.units(self.rows, step_s)
        unit = units[selection.columns[0]]
        groups = split_series(
            self.rows, self.timeline, selection.labels, selection.filters, unit.quantity
        )
        if not self.told_end:
            check_spring(selection, self.timeline)
        series = self._series(groups, units, step_s)
        if not any(covered_s(one.pieces, self.day) for one in series):
            holes = [why for one in series for (a, b), why in one.holes if self._touches(a, b)]
            problem = not_covered(self.timeline, selection.rows, selection.horizon.date)
            problem.cause += f" ({holes[0]})" if holes else ""
            raise problem
        if unit.quantity == "power" and take_turns([one.pieces for one in series], self.day):
            series = [self._merged(series)]
        policy = selection.reference.gaps
        pieces = [
            piece
            for one in series
            for piece in without_gaps(one, selection.table, selection.horizon, policy, account)
        ]
        return slot_means(pieces, self.edges), unit

    def _series(
        self, groups: dict[str, list[int]], units: dict[Column, Unit], step_s: int
    ) -> list[Series]:
        selection = self.selection
        placer = Placer(selection.table, self.timeline, selection.columns, self.day)
        moments = {
            key: placer.moments(rows, marks_end=self.told_end) for key, rows in groups.items()
        }
        kept = [row for found in moments.values() for _, row in found]
        numbers = {column: selection.numbers(column, kept, units[column]) for column in units}
        cumulative = self._is_cumulative(moments, numbers, units, step_s)
        marks_end = not self.ranged and (
            self.told_end or (not cumulative and runs_to_24(selection, self.timeline, self.rows))
        )

        series, lengths = [], set()
        for key, found in moments.items():
            if marks_end and not self.told_end:
                found = placer.moments(groups[key], marks_end=True)
            intervals = placer.intervals(found, marks_end=marks_end)
            if conventions.is_pvgis(selection.table):
                intervals = [_on_the_hour(interval) for interval in intervals]
            lengths |= {end - start for start, end, _ in intervals if self._touches(start, end)}
            for column, unit in units.items():
                name = quoted(column.name) + (f" of {quoted(key)}" if key else "")
                source = Source(name, selection, column, intervals, numbers[column], self.edges)
                if cumulative:
                    at_end = marks_end or (self.ranged and selection.reference.stamps != "start")
                    series.append(source.between_readings(at_end=at_end))
                else:
                    series.append(source.by_interval(is_energy=unit.kind == "energy"))
        facts = selection.account.facts
        facts["Resolution"] = " and ".join(f"{n / 60:g}" for n in sorted(lengths)) + " minutes"
        if cumulative:
            facts["Stamps"] = "moments at which a running meter was read"
        else:
            facts["Stamps"] = f"mark the {'end' if marks_end else 'start'} of each interval"
        return series

    def _touches(self, start: int, end: int) -> bool:
        return start < self.day[1] and end > self.day[0]

    def _is_cumulative(
        self,
        moments: dict[str, Moments],
        numbers: dict[Column, dict[int, float]],
        units: dict[Column, Unit],
        step_s: int,
    ) -> bool:
        selection, told = self.selection, self.selection.reference.cumulative
        if any(unit.kind != "energy" for unit in units.values()):
            if told:
                cause = "only energy can be a running reading"
                raise Problem(cause, "Give the unit, as in {}.", Option("unit", "kWh"))
            return False
        if told is not None:
            return told

        def in_order(values: dict[int, float]) -> list[Vector]:
            return [np.array([values[row] for _, row in found]) for found in moments.values()]

        own = [energy for values in numbers.values() for energy in in_order(values)]
        trends = [running_readings.trend(energy, step_s) for energy in own]
        beside = []
        if not {"varying", "readings"} & set(trends):
            rows = list(numbers[selection.columns[0]])
            for column in selection.table.columns:
                unit = find_unit(column.name)
                if unit and unit.kind == "energy" and column.is_numeric and column not in units:
                    others = in_order(selection.rough_numbers(column, rows, unit))
                    beside += [running_readings.trend(energy, step_s) for energy in others]
        name = selection.columns[0].name
        if running_readings.is_cumulative(name, trends, beside, ranged=self.ranged):
            return True
        if not self.ranged and any(map(running_readings.counts_up_daily, own)):
            cause = f"{quoted(name)} rises all day and then falls back, as a daily counter does"
            remedy = "It is read as the energy of each interval; if it is a counter, give {} {}."
            options = Option("cumulative", True), Option("gaps", "zero")
            selection.account.doubts.append(Problem(cause, remedy, *options))
        return False

    def _merged(self, series: list[Series]) -> Series:
        for one in series:
            if not covered_s(one.pieces, self.day) and len(self.selection.columns) > 1:
                cause = f"{one.name} has no values that day and adds nothing"
                self.selection.account.doubts.append(Problem(cause))
        return Series(
            " with ".join(one.name for one in series),
            [piece for one in series for piece in one.pieces],
            [hole for one in series for hole in one.holes],
        )


def _on_the_hour(interval: Interval) -> Interval:
    late = interval.start % HOUR_S
    return Interval(interval.start - late, interval.end - late, interval.row)
