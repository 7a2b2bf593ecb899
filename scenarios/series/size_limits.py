"""How much a file may hold. A year of quarter-hours is 35,040 rows and a few megabytes."""

from typing import NamedTuple

from scenarios.series.problem import Problem

MAX_BYTES = 64_000_000
MAX_ROWS = 1_000_000
MAX_CELLS = 10_000_000
MAX_COLUMNS = 16_384
"""As in a spreadsheet."""
MAX_LINE_CELLS = 120_000
"""Room for a year of five-minute values with their times across the page."""
MAX_PARSED = 3_000_000
"""JSON values, XML tags or a workbook's cells, each of which costs far more than a cell of CSV."""
MAX_SHEETS = 1_000

MAX_RAGGED_LINES = 10_000
"""In a large file of meters, those with another number of cells than the rest."""

REMEDY = "Export a shorter period or fewer columns."


class Limits(NamedTuple):
    bytes: int
    rows: int
    cells: int

    def holds(self, size: int, rows: int, cells: int) -> bool:
        return size <= self.bytes and rows <= self.rows and cells <= self.cells

    def check_bytes(self, count: int, *, unpacked: bool = False) -> None:
        if count > self.bytes:
            state = "unpacks to more" if unpacked else "is larger"
            cause = f"the file {state} than the size limit of {self.bytes // 10**6:,} MB"
            raise Problem(cause, REMEDY)

    def check_table(self, rows: int, cells: int) -> None:
        if not self.holds(0, rows, cells):
            raise Problem(
                f"the table is larger than the limit of {self.rows:,} rows or {self.cells:,} cells",
                REMEDY,
            )


METERS = Limits(4_000_000_000, 80_000_000, 400_000_000)
"""Of CSV and Parquet for `init`: a year of quarter-hours from 1,000 meters with two registers."""


def ordinary() -> Limits:
    return Limits(MAX_BYTES, MAX_ROWS, MAX_CELLS)


def check_bytes(count: int, *, unpacked: bool = False) -> None:
    ordinary().check_bytes(count, unpacked=unpacked)


def check_table(rows: int, cells: int) -> None:
    ordinary().check_table(rows, cells)


def check_count(count: int, limit: int, things: str) -> None:
    if count > limit:
        raise Problem(f"the file holds more than the limit of {limit:,} {things}", REMEDY)
