"""xlsx workbooks."""

import datetime as dt
import io
import warnings
from collections.abc import Iterable

import openpyxl

from scenarios.series import size_limits
from scenarios.series.cell_table import Table
from scenarios.series.formats.delimited import read_delimited
from scenarios.series.formats.grid import Row, clean, find_table
from scenarios.series.formats.sheets import choose_sheet, sheets_named
from scenarios.series.notation.numerals import Typed
from scenarios.series.problem import Problem, quoted

# A spreadsheet counts days from here, so an earlier moment is a time of day: 24:00, say.
_DAY_ZERO, _FIRST_REAL_DAY = dt.datetime(1899, 12, 31), dt.datetime(1900, 1, 2)


def read_workbook(content: bytes, sheet: str | None) -> Table:
    tables, problems = {}, []
    for name, page in _pages(content, sheet).items():
        try:
            tables[name] = _table(name, page)
        except Problem as problem:
            problems.append(problem)
    if not tables:
        raise problems[0] if problems else Problem("the workbook has no visible sheet")
    return choose_sheet(tables, "sheets")


def _table(name: str, page: list[Row]) -> Table:
    firsts = [row.cell(0) for row in page]
    if not any(any(row.cells[1:]) for row in page) and not any(type(c) is Typed for c in firsts):
        # A CSV that was opened with the wrong separator lies whole in column A.
        return read_delimited("\n".join(firsts), f"sheet {quoted(name)}")
    return find_table(page, f"xlsx, sheet {quoted(name)}", "row")


def _pages(content: bytes, sheet: str | None) -> dict[str, list[Row]]:
    try:
        with warnings.catch_warnings():
            # openpyxl warns of styles and extensions that it drops; only values matter here.
            warnings.simplefilter("ignore")
            book = openpyxl.load_workbook(
                io.BytesIO(content), read_only=True, data_only=True, keep_links=False
            )
            sheets = {page.title: page for page in book.worksheets}
            visible = [name for name, page in sheets.items() if page.sheet_state == "visible"]
            pages = {}
            for name in sheets_named(sheet, list(sheets)) if sheet else visible:
                # Many writers declare the wrong size.
                sheets[name].reset_dimensions()
                pages[name] = _rows(sheets[name].iter_rows(values_only=True))
            book.close()
            return pages
    except Problem:
        raise
    except Exception as error:  # openpyxl has no error class of its own for a damaged file.
        cause = f"the workbook cannot be read ({quoted(str(error))})"
        raise Problem(cause, "Open it in a spreadsheet and save it again.") from None


def _rows(values: Iterable[tuple[object, ...]]) -> list[Row]:
    rows: list[Row] = []
    cells = 0
    for number, row in enumerate(values, start=1):
        cells += len(row)
        size_limits.check_table(len(rows), cells)
        if any(value is not None for value in row):
            rows.append(Row(number, [_text(value) for value in row]))
        elif number > 2 * size_limits.MAX_ROWS:
            size_limits.check_table(number, cells)
    return rows


def _text(value: object) -> str:
    if isinstance(value, dt.datetime) and value < _FIRST_REAL_DAY:
        value = value - _DAY_ZERO
    match value:
        case None:
            return ""
        case bool():
            return str(value)
        case int() | float():
            return Typed(value)
        case dt.datetime() | dt.date() | dt.time():
            return value.isoformat()
        case dt.timedelta():
            minutes, seconds = divmod(round(value.total_seconds()), 60)
            return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    return clean(str(value))
