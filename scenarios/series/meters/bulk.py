"""All rows of a meter file as coded columns, beside a sample on which the layout is decided."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from household.arrays import Indices
from scenarios.series.cell_table import Column, Table
from scenarios.series.formats.coded_columns import CodedColumn
from scenarios.series.problem import Problem

# Its multiples spread evenly, and never fall in step with the rows of one meter.
_GOLDEN_RATIO = (5**0.5 - 1) / 2


@dataclass(frozen=True, eq=False)
class Bulk:
    sample: Table
    columns: dict[Column, CodedColumn]
    """By the sample's column."""
    places: Indices
    warnings: list[Problem] = field(default_factory=list)

    @staticmethod
    def of(table: Table) -> "Bulk":
        """A small table is its own sample."""
        coded = {column: CodedColumn.of(column.cells) for column in table.columns}
        return Bulk(table, coded, np.array(table.places))

    def excerpt(
        self, rows: Indices, columns: Sequence[Column]
    ) -> tuple[Table, dict[Column, Column]]:
        """A table for the ordinary reader, and its column for each of the sample's."""
        own = {
            column: Column(column.name, self.columns[column].cells(rows))
            for column in self.sample.columns
            if column in columns
        }
        table = replace(
            self.sample,
            columns=list(own.values()),
            places=self.places[rows].tolist(),
            value_column=None,
            keys=(),
        )
        return table, own


def scattered(size: int, count: int) -> list[int]:
    """Rising positions below `size`, at no fixed distance."""
    return sorted({int(size * (number * _GOLDEN_RATIO % 1)) for number in range(count)})
