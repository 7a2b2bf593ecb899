"""From a register's rows to its power in every slot of many days.

The ordinary reader decides what the rows mean, on a few days of one meter. Plain rows are then
converted all at once. A day with any other row, such as one in the hour that autumn repeats, goes
back to the ordinary reader, so that there is one set of rules.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from household.arrays import Indices, Mask, Vector
from scenarios.horizon import Horizon
from scenarios.series.cell_table import Column, spread
from scenarios.series.day.coverage import NoValues
from scenarios.series.day.nearby_rows import MARGIN_S, stray_blanks
from scenarios.series.day.slots import TURNS_OVERLAP, edges_s, means_over
from scenarios.series.day.timed import read_timed
from scenarios.series.file_reference import DecimalMark, FileReference
from scenarios.series.meters.bulk import Bulk
from scenarios.series.meters.homes import Register
from scenarios.series.meters.labels import Labels
from scenarios.series.meters.stamps import Stamps
from scenarios.series.notation.numerals import unit_suffix
from scenarios.series.notation.stamps import DAY_S, HOUR_S, SHORTEST_DAY_S
from scenarios.series.notation.units import Unit, find_unit
from scenarios.series.problem import Findings, Problem, RowMeaning, quoted
from scenarios.series.publishers import conventions
from scenarios.series.time.intervals import row_lengths, without_jitter
from scenarios.series.values.running_readings import trend
from scenarios.series.values.selection import Selection
from scenarios.series.values.stated_units import own_unit
from scenarios.series.values.value_columns import decimal_mark

_DAYS_JUDGED = 6
# As many rows as the ordinary reader sees around a day of quarter-hours.
_ROWS_OF_A_TREND = 500
# A wider table has a column for each home, and the others say nothing about this one.
_COLUMNS_OF_ONE_METER = 16
_WHOLE_SLOT = 1 - 1e-9


class _Cover(NamedTuple):
    """For each slot."""

    kw: Vector
    """The mean, in which any time without a value counts as zero."""
    share: Vector
    """Of the time, that which has a value."""


class Profiles:
    def __init__(
        self, bulk: Bulk, stamps: Stamps, labels: Labels, reference: FileReference, days: Horizon
    ) -> None:
        self._bulk, self._stamps, self._labels = bulk, stamps, labels
        self._reference, self._days = reference, days
        self._edges = np.array(edges_s(days))
        self._firsts = np.array([slots.start for slots in days.slices])
        self._midnights = self._edges[[*self._firsts, -1]]
        texts = [column for column in labels.columns if not column.is_numeric]
        self._unit_labels = [c for c in texts if any(map(find_unit, c.sample))]
        self._zero_labels = [
            c for c in texts if any(map(conventions.says_nothing_used, labels.coded(c).texts))
        ]
        self._numbers: dict[Column, tuple[DecimalMark, Vector]] = {}
        self._units: dict[tuple[object, ...], Unit] = {}
        self.meaning: RowMeaning | None = None
        """That of the first register, which holds for the file."""
        self.findings = Findings()

    def total_kw(self, registers: Sequence[Register]) -> Vector:
        """NaN in the slots that the registers do not cover."""
        kw, share = np.array([self._cover(register) for register in registers]).swapaxes(0, 1)
        # A register with no value on a day adds nothing to it.
        idle = self._by_day(share) == 0
        is_whole = ((share > _WHOLE_SLOT) | idle).all(axis=0) & ~idle.all(axis=0)
        together = share.sum(axis=0)
        take_turns = self._by_day(together) <= TURNS_OVERLAP * self._by_day(np.minimum(together, 1))
        is_known = is_whole | (take_turns & (together > _WHOLE_SLOT))
        return np.where(is_known, self._reference.scale * kw.sum(axis=0), np.nan)

    def _by_day(self, values: Vector) -> Vector:
        """In each slot, the sum over its day."""
        sums = np.add.reduceat(values, self._firsts, axis=-1)
        return np.repeat(sums, np.diff(self._firsts, append=self._days.slots), axis=-1)

    def _cover(self, register: Register) -> _Cover:
        nothing = _Cover(np.zeros(self._days.slots), np.zeros(self._days.slots))
        times, values = (
            self._stamps.instants[self._stamps.codes[register.rows]],
            self._values(register),
        )
        unit = self._unit(register, times[~np.isnan(values)])
        if unit is None or self.meaning is None:
            return nothing
        order = np.argsort(times, kind="stable")
        rows, times, values = register.rows[order], times[order], unit.factor * values[order]
        meaning = self.meaning._replace(cumulative=self._is_cumulative(values, times, unit))

        if meaning.is_irregular or any(len(codes) > 1 for codes in self._unit_codes(register)):
            cover, odd = nothing, self._days_of(times, DAY_S)
        else:
            cover, odd_times = self._plain(rows, times, values, unit, meaning)
            odd = self._days_of(odd_times, HOUR_S)
        if self._reference.gaps != "refuse":
            has_gap = np.minimum.reduceat(cover.share, self._firsts) < _WHOLE_SLOT
            odd |= has_gap & self._days_of(times, 0)
        near = self._rows_near(register, odd) if not meaning.is_irregular else register.rows
        days = np.flatnonzero(odd).tolist()
        for day, kw, _, _ in self._read(register._replace(rows=near), days, self._told(meaning)):
            slots = self._days.slices[day]
            cover.kw[slots], cover.share[slots] = np.nan_to_num(kw), np.isfinite(kw)
        return cover

    def _plain(
        self, rows: Indices, times: Vector, values: Vector, unit: Unit, meaning: RowMeaning
    ) -> tuple[_Cover, Vector]:
        """What the plain rows give, and the times of all others. The rows are oldest first."""
        codes = self._stamps.codes[rows]
        is_again = np.diff(times, prepend=np.nan) == 0
        is_odd = self._stamps.at_clock_change[codes] | (is_again & (values != np.roll(values, 1)))
        odd, kept = [times[is_odd]], ~(is_odd | is_again)
        stated = self._stamps.lengths[codes]
        ranged = not np.isnan(stated).all()
        if not ranged and (blank := np.isnan(values)).any():
            kept &= ~stray_blanks(times, blank)
        times, values, stated = without_jitter(times[kept]), values[kept], stated[kept]

        if meaning.marks_end:
            starts, ends = times - row_lengths(-times[::-1])[::-1], times
        else:
            starts, ends = times, times + np.where(np.isnan(stated), row_lengths(times), stated)
        odd += [times[times % 60 > 0], starts[1:][starts[1:] < ends[:-1]]]
        odd.append(starts[ends - starts >= SHORTEST_DAY_S])
        known = ~np.isnan(values)
        starts, ends, values = starts[known], ends[known], values[known]
        if meaning.cumulative:
            at_end = meaning.marks_end or (ranged and self._reference.stamps != "start")
            starts, ends, values = self._between_readings(starts, ends, values, at_end=at_end)
        kw = values * HOUR_S / (ends - starts) if unit.kind == "energy" else values
        means = (means_over(starts, ends, each, self._edges) for each in (kw, np.ones(len(kw))))
        return _Cover(*means), np.concatenate(odd)

    def _between_readings(
        self, starts: Vector, ends: Vector, kwh: Vector, *, at_end: bool
    ) -> tuple[Vector, Vector, Vector]:
        read_at, used_kwh = ends if at_end else starts, np.diff(kwh)
        since, until = read_at[:-1], read_at[1:]
        in_one_slot = np.searchsorted(self._edges, since, "right") == np.searchsorted(
            self._edges, until
        )
        sound = (used_kwh >= 0) & (until > since) & ((ends[:-1] == starts[1:]) | in_one_slot)
        return since[sound], until[sound], used_kwh[sound]

    def _values(self, register: Register) -> Vector:
        column, table = register.column, self._bulk.sample
        coded = self._bulk.columns[column]
        if column not in self._numbers:
            # A sample of whole numbers shows no mark, though other rows have one.
            cells = [
                *column.cells,
                *([] if column.mark else spread(coded.cells(register.rows), 5000)),
            ]
            shown = column if column.mark else Column(column.name, cells)
            rows = range(len(column.cells))
            mark = decimal_mark(table, shown, rows, self._reference.decimal, Findings())
            self._numbers[column] = mark, coded.numbers(mark)
        values = self._numbers[column][1][coded.codes[register.rows]]
        for label in self._zero_labels:
            says = self._labels.coded(label)
            is_zero = np.array(list(map(conventions.says_nothing_used, says.texts)))
            values[np.isnan(values) & is_zero[says.codes[register.rows]]] = 0.0
        return values

    def _unit_codes(self, register: Register) -> list[tuple[int, ...]]:
        """Of the cells with a unit that stand beside the register's values."""
        labels = map(self._labels.coded, self._unit_labels)
        return [
            tuple(
                c for c in np.unique(one.codes[register.rows]).tolist() if find_unit(one.texts[c])
            )
            for one in labels
        ]

    def _unit(self, register: Register, times: Vector) -> Unit | None:
        """None if the register has no value on any of the days. `times` are those of its values."""
        column = register.column
        suffixes = frozenset(map(unit_suffix, column.sample[:1]))
        key = (own_unit(self._bulk.sample, column), suffixes, *self._unit_codes(register))
        if key not in self._units:
            days = spread(np.flatnonzero(self._days_of(times, 0)).tolist(), _DAYS_JUDGED)
            told = self._told(self.meaning and self.meaning._replace(cumulative=False))
            judged = [(u, f) for _, _, u, f in self._read(register, days, told) if u and f.meaning]
            if not judged:
                return None
            self._judge(register, times, [findings for _, findings in judged])
            self._units[key] = judged[0][0]
        return self._units[key]

    def _judge(self, register: Register, times: Vector, judged: list[Findings]) -> None:
        # A wrong unit shows on every day, and a fault on some.
        sizes = [problem for findings in judged for problem in findings.sizes]
        if sizes and all(sizes) and sizes[0]:
            raise sizes[0]
        if self.meaning is None:
            steps = np.diff(np.unique(times))
            if len(steps) and np.median(steps) >= SHORTEST_DAY_S:
                cause = f"{quoted(register.name)} has daily values only"
                raise Problem(cause, "Download hourly or quarter-hourly values.")
            self.meaning = RowMeaning(*np.any([f.meaning or () for f in judged], axis=0).tolist())
            self.findings.facts = judged[0].facts

    def _is_cumulative(self, values: Vector, times: Vector, unit: Unit) -> bool:
        """As the file's first register is, unless this one plainly is not."""
        if unit.kind != "energy" or self._reference.cumulative is not None:
            return bool(self._reference.cumulative)
        step_s = int(np.median(np.diff(times[:_ROWS_OF_A_TREND]))) if len(times) > 1 else 0
        starts = spread(range(0, len(values), _ROWS_OF_A_TREND), _DAYS_JUDGED)
        trends = {trend(values[at:][:_ROWS_OF_A_TREND], step_s or HOUR_S) for at in starts}
        if self.meaning and self.meaning.cumulative:
            known = values[~np.isnan(values)]
            return trends != {"varying"} or bool((np.diff(known) >= 0).all())
        return "readings" in trends and "varying" not in trends

    def _told(self, meaning: RowMeaning | None) -> FileReference:
        """So that the ordinary reader does not decide again, on a few rows, what is settled."""
        if meaning is None:
            return self._reference
        settled: dict[str, object] = {"cumulative": meaning.cumulative}
        if not any(self._stamps.timeline.ends):
            settled["stamps"] = "end" if meaning.marks_end else "start"
        return self._reference.model_copy(update=settled)

    def _days_of(self, times: Vector, margin_s: int) -> Mask:
        """The days that lie within the margin of any of these times."""
        found = np.zeros(len(self._midnights) + 1, bool)
        for shift_s in {-margin_s, 0, margin_s}:
            found[np.searchsorted(self._midnights, times + shift_s, "right")] = True
        return found[1:-1]

    def _rows_near(self, register: Register, days: Mask) -> Indices:
        times = self._stamps.instants[self._stamps.codes[register.rows]]
        noons = self._midnights[:-1][days] + DAY_S // 2
        reach_s = MARGIN_S + DAY_S
        is_near = np.searchsorted(noons, times - reach_s) < np.searchsorted(noons, times + reach_s)
        return register.rows[is_near]

    def _read(
        self, register: Register, days: list[int], reference: FileReference
    ) -> Iterator[tuple[int, Vector, Unit | None, Findings]]:
        """By the ordinary reader, with NaN for a day that it finds no values for."""
        if not days:
            return
        sample, stamps = self._bulk.sample, self._stamps
        columns = list(sample.columns)
        if len(columns) > _COLUMNS_OF_ONE_METER:
            texts = (column for column in self._labels.columns if not column.is_numeric)
            columns = [*stamps.columns, *texts, register.column]
        table, own = self._bulk.excerpt(register.rows, columns)
        timeline = stamps.timeline_of(register.rows, own)
        times = frozenset(own[column] for column in stamps.used if column in own)
        mark = self._numbers[register.column][0]
        reference = reference.model_copy(update={"decimal": mark, "add_up": False})
        rows = list(range(len(register.rows)))
        for day in days:
            horizon, findings = self._days.days[day], Findings()
            selection = Selection(
                table,
                reference,
                horizon,
                "power",
                [own[register.column]],
                rows,
                {},
                times,
                findings,
                is_history=True,
            )
            kw, unit = np.full(horizon.slots, np.nan), None
            with suppress(NoValues):
                kw, unit = read_timed(selection, timeline)
            self.findings.warnings += findings.warnings
            yield day, kw, unit, findings
