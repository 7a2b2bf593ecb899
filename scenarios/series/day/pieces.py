"""From the numbers of one series to pieces of constant price or power."""

import math
from bisect import bisect_left, bisect_right
from dataclasses import dataclass
from itertools import pairwise

from scenarios.series.cell_table import Column
from scenarios.series.day.coverage import Series
from scenarios.series.day.slots import Piece
from scenarios.series.notation.numerals import is_absent
from scenarios.series.notation.stamps import DAY_S, HOUR_S
from scenarios.series.problem import Problem, quoted
from scenarios.series.time.intervals import Interval
from scenarios.series.values.selection import Selection

_SHORTEST_DAY_S = 23 * HOUR_S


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
        if end - start >= _SHORTEST_DAY_S and start < self.edges[-1] and end > self.edges[0]:
            raise Problem(
                f"{self.selection.table.place(row)} holds the energy of a whole day or more, "
                "which says nothing of its hours",
                "Download hourly or quarter-hourly values.",
            )
        return Piece(start, end, energy_kwh * HOUR_S / (end - start))
