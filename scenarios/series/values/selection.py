"""The cells that a reference picks from a table, and their numbers."""

import math
from collections.abc import Container, Sequence
from dataclasses import dataclass

import numpy as np

from scenarios.horizon import Horizon
from scenarios.series.cell_table import Column, Table
from scenarios.series.file_reference import FileReference, Quantity
from scenarios.series.notation.numerals import to_number
from scenarios.series.notation.units import Unit
from scenarios.series.problem import Findings, Option, Problem, listed, quoted
from scenarios.series.publishers import conventions
from scenarios.series.values import weather
from scenarios.series.values.unit_choice import choose_unit, odd_size
from scenarios.series.values.value_columns import decimal_mark, may_be_label

_USUAL_SHARE = 0.75
# The size of the values is judged on this many days at a time, as it is around a single day.
_DAYS_SIZED = 5


@dataclass(frozen=True, eq=False)
class Selection:
    table: Table
    reference: FileReference
    horizon: Horizon
    """The day or days to take from the file."""
    quantity: Quantity | None
    columns: list[Column]
    rows: list[int]
    filters: dict[Column, list[str]]
    times: frozenset[Column]
    findings: Findings
    is_history: bool = False
    """Whether the day is one of many, which may be incomplete and must not look at later ones."""

    @property
    def labels(self) -> list[Column]:
        """The columns that may tell which series a row belongs to."""
        return [
            column
            for column in self.table.columns
            if column not in self.times and column not in self.columns and may_be_label(column)
        ]

    def units(self, rows: Sequence[int], step_s: int | None) -> dict[Column, Unit]:
        table, reference, quantity = self.table, self.reference, self.quantity
        units = {
            column: choose_unit(table, column, rows, reference, quantity, self.findings, step_s)
            for column in self.columns
        }
        currencies = {unit.currency for unit in units.values()} - {""}
        if len({unit.quantity for unit in units.values()}) > 1 or len(currencies) > 1:
            raise Problem(
                f"columns in {listed(unit.label for unit in units.values())} cannot be added up",
                "Keep one, as in {}.",
                Option("column", self.columns[0].name),
            )
        return units

    def numbers(
        self, column: Column, rows: Sequence[int], unit: Unit, of_day: Container[int] | None = None
    ) -> dict[int, float]:
        """Each row's value per kWh, in kW or in kWh. NaN where it has none."""
        mark = decimal_mark(self.table, column, rows, self.reference.decimal, self.findings)
        raw = np.array([to_number(column.cells[row], mark) for row in rows])
        for index in np.flatnonzero(np.isnan(raw)).tolist():
            cell = column.cells[rows[index]]
            if not cell and conventions.means_zero(self.table, rows[index]):
                raw[index] = 0.0
        if unit.quantity in weather.UNITS:
            raw = weather.without_placeholders(raw, unit, self.reference)
        if self.reference.decimal and column.mark not in (None, mark):
            raise Problem(
                f"{quoted(column.name)} has another decimal mark: {listed(column.sample[:3])}",
                "Drop {}.",
                Option("decimal", mark),
            )
        if self.is_history and of_day is not None:
            # A fault in a few slots must not make the whole day look odd.
            sizes = np.abs(raw[[row in of_day for row in rows]])
            if (sizes := sizes[np.isfinite(sizes)]).any():
                usual = np.minimum(sizes, np.quantile(sizes[sizes > 0], _USUAL_SHARE))
                self.findings.sizes.append(odd_size(column, usual, unit, self.reference))
        else:
            for part in np.array_split(raw, math.ceil(len(self.horizon.days) / _DAYS_SIZED)):
                if problem := odd_size(column, part, unit, self.reference):
                    raise problem
        return dict(zip(rows, (raw * unit.factor).tolist(), strict=True))

    def rough_numbers(self, column: Column, rows: Sequence[int], unit: Unit) -> dict[int, float]:
        """The same for a column that is only looked at, and so must not raise a question."""
        mark = self.reference.decimal or column.mark or "."
        return {row: to_number(column.cells[row], mark) * unit.factor for row in rows}
