"""The columns that say whose each row is, and of which of that meter's registers."""

from collections.abc import Callable, Sequence
from functools import cache

import numpy as np

from household.arrays import Indices, Mask
from scenarios.series.cell_table import Column, spread
from scenarios.series.formats.coded_columns import CodedColumn, combined
from scenarios.series.meters.bulk import Bulk
from scenarios.series.meters.stamps import Stamps
from scenarios.series.notation import meter_words
from scenarios.series.problem import Option, Problem
from scenarios.series.values.value_columns import is_label, may_be_label

# The rows of this many stamps show which columns tell simultaneous rows apart.
_PROBED_STAMPS = 500
# Fewer are faults of single rows, which the ordinary reader names by their lines.
_READINGS_A_STAMP = 1.5


class Labels:
    def __init__(self, bulk: Bulk, stamps: Stamps) -> None:
        self._bulk, self._stamps = bulk, stamps
        sample = bulk.sample
        self.columns = [
            column
            for column in sample.columns
            if column not in stamps.used
            and column is not sample.value_column
            and may_be_label(column)
            # A running number tells all rows apart, and means nothing.
            and len(column.rows_by_text) < len(column.cells)
        ]
        self.coded = cache(self._tidied)
        self.constant_ids = [
            c for c in self.columns if meter_words.is_id(c.name) and len(c.sample) == 1
        ]
        """The columns that name the same meter in every row."""

    def _tidied(self, column: Column) -> CodedColumn:
        """Cells that differ only in their padding get one code."""
        raw = self._bulk.columns[column]
        tidy = CodedColumn.of(raw.texts)
        is_tidy = len(tidy.texts) == len(raw.texts)
        return CodedColumn(tidy.texts, raw.codes if is_tidy else tidy.codes[raw.codes])

    def rows_where(self, column: Column, fits: Callable[[str], object]) -> Mask:
        coded = self.coded(column)
        return np.array([bool(fits(text)) for text in coded.texts])[coded.codes]

    def telling(self, rows: Indices, told: Column | None) -> tuple[Column | None, list[Column]]:
        """The column of ids, if there are several meters, and the columns of registers."""
        probe = self._probe(rows)
        ids = told or self._ids(probe)
        known = [*filter(None, [ids])]
        keys = [c for c in self._bulk.sample.keys if c is not ids and len(c.rows_by_text) > 1]
        candidates = [column for column in self.columns if column not in [*known, *keys]]
        # A column of whole numbers is more likely one of readings, unless its name says otherwise.
        candidates = [c for c in candidates if not c.is_numeric or self._is_named_label(c)]
        while candidates and (clashes := self._clashes(probe, [*known, *keys])):
            left = {c: self._clashes(probe, [*known, *keys, c]) for c in candidates}
            best = min(candidates, key=left.__getitem__)
            if left[best] == clashes:
                break
            keys.append(best)
        return ids, keys

    def check_one_meter(self, rows: Indices, readings: Column) -> None:
        """For a file in which nothing tells rows apart. Only copies may then share a stamp."""
        probe = self._probe(rows)
        stamps, cells = self._stamps.codes[probe], self._bulk.columns[readings].codes[probe]
        if len(combined([stamps, cells])[1]) > _READINGS_A_STAMP * len(np.unique(stamps)):
            raise Problem(
                "times repeat with different readings, and no column tells the homes apart",
                "Add a column of ids, or name it with {}.",
                Option("meter_id", "COLUMN"),
            )

    def _probe(self, rows: Indices) -> Indices:
        stamps = self._stamps
        present = np.flatnonzero(np.bincount(stamps.codes[rows]))
        plain = present[~stamps.at_clock_change[present]]
        probed = np.zeros(len(stamps.instants), bool)
        probed[spread(plain.tolist(), _PROBED_STAMPS)] = True
        return rows[probed[stamps.codes[rows]]]

    def _clashes(self, probe: Indices, columns: Sequence[Column]) -> int:
        """How many rows repeat a stamp and these columns' cells."""
        codes = [self._stamps.codes[probe], *(self.coded(c).codes[probe] for c in columns)]
        return len(probe) - len(combined(codes)[1])

    def _ids(self, probe: Indices) -> Column | None:
        if not (clashes := self._clashes(probe, [])):
            return None
        crowd = int(np.bincount(self._stamps.codes[probe]).max())
        fitting = [column for column in self.columns if self._may_hold_ids(column, crowd)]
        if (
            self.constant_ids
        ):  # What differs within one meter is a register, unless its name says not.
            fitting = [column for column in fitting if meter_words.names_meters(column.name)]
        left = {column: self._clashes(probe, [column]) for column in fitting}
        return min(
            (column for column in fitting if left[column] < clashes),
            # Of a connection's id and a meter's serial number, the first outlasts a new meter.
            key=lambda c: (not meter_words.names_meters(c.name), left[c], len(self.coded(c).texts)),
            default=None,
        )

    def _may_hold_ids(self, column: Column, crowd: int) -> bool:
        """`crowd` is the most rows that share a stamp."""
        is_number = column.is_numeric and not is_label(self._bulk.sample, column)
        if is_number and len(column.rows_by_text) >= 2 * crowd:
            return False
        if meter_words.names_meters(column.name):
            return True
        return not (
            meter_words.names_categories(column.name)
            or any(map(meter_words.is_register, column.sample))
            or all(map(meter_words.is_register_code, column.sample))
        )

    def _is_named_label(self, column: Column) -> bool:
        is_named = meter_words.names_categories(column.name) or meter_words.is_id(column.name)
        return is_named or is_label(self._bulk.sample, column)
