"""How much a file may hold. A year of quarter-hours is 35,040 rows and a few megabytes."""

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

_REMEDY = "Export a shorter period or fewer columns."


def check_bytes(count: int, *, unpacked: bool = False) -> None:
    if count > MAX_BYTES:
        state = "unpacks to more" if unpacked else "is larger"
        raise Problem(f"the file {state} than the size limit of {MAX_BYTES // 10**6} MB", _REMEDY)


def check_table(rows: int, cells: int) -> None:
    if rows > MAX_ROWS or cells > MAX_CELLS:
        raise Problem(
            f"the table is larger than the limit of {MAX_ROWS:,} rows or {MAX_CELLS:,} cells",
            _REMEDY,
        )


def check_count(count: int, limit: int, things: str) -> None:
    if count > limit:
        raise Problem(f"the file holds more than the limit of {limit:,} {things}", _REMEDY)
