"""Workbooks: xlsx, xls and ods. A library reads each; this makes a table of its sheets."""

import datetime as dt
import io
import zipfile
from collections.abc import Callable, Generator
from contextlib import closing

from scenarios.series import size_limits
from scenarios.series.cell_table import Row, Table
from scenarios.series.formats.archives import XLSX_PART, ZIP
from scenarios.series.formats.delimited import read_delimited
from scenarios.series.formats.grid import clean
from scenarios.series.formats.pages import choose_sheet, read_page, sheets_named
from scenarios.series.formats.workbooks.measuring import Sheet
from scenarios.series.notation.numerals import Typed
from scenarios.series.problem import Problem, quoted

# A spreadsheet counts days from here, so an earlier moment is a time of day: 24:00, say.
_DAY_ZERO, _FIRST_REAL_DAY = dt.datetime(1899, 12, 31), dt.datetime(1900, 1, 2)
# xls and ods store every number as a float, also a date such as 20240117.
_LARGEST_WHOLE = 2**53


def read_workbook(content: bytes, sheet: str | None) -> Table:
    tables, problems = {}, []
    kind, pages = _pages(content, sheet)
    for name, page in pages.items():
        try:
            tables[name] = _table(kind, name, page)
        except Problem as problem:
            problems.append(problem)
    if not tables:
        raise problems[0] if problems else Problem("the workbook has no visible sheet")
    return choose_sheet(tables, "sheets")


def _table(kind: str, name: str, page: list[Row]) -> Table:
    firsts = [row.cell(0) for row in page]
    if not any(any(row.cells[1:]) for row in page) and not any(type(c) is Typed for c in firsts):
        # A CSV that was opened with the wrong separator lies whole in column A.
        return read_delimited("\n".join(firsts), f"sheet {quoted(name)}")
    return read_page(page, f"{kind}, sheet {quoted(name)}", "row")


def _pages(content: bytes, wanted: str | None) -> tuple[str, dict[str, list[Row]]]:
    try:
        kind, sheets = _reader(content)
        names = sheets_named(wanted, [sheet.name for sheet in sheets(content)]) if wanted else None
        pages: dict[str, list[Row]] = {}
        rows = cells = 0
        with closing(sheets(content)) as opened:
            for sheet in opened:
                if sheet.name not in names if names else not sheet.is_visible:
                    continue
                page = pages[sheet.name] = []
                # The limits are for all sheets together, and an empty row is not free.
                for number, row in enumerate(sheet.rows, start=1):
                    cells += len(row) or 1
                    if row.count(None) + row.count("") < len(row):
                        page.append(Row(number, ["" if v is None else _text(v) for v in row]))
                        rows += 1
                    size_limits.check_table(rows, cells)
        return kind, pages
    except Problem:
        raise
    except Exception as error:  # No library has one error class for a damaged file.
        cause = f"the workbook cannot be read ({quoted(str(error))})"
        remedy = "Open it in a spreadsheet and save it again as .xlsx, without a password."
        raise Problem(cause, remedy) from None


def _reader(content: bytes) -> tuple[str, Callable[[bytes], Generator[Sheet, None, None]]]:
    """Each library is imported only for a file of its kind."""
    if not content.startswith(ZIP):
        from scenarios.series.formats.workbooks.xls import xls_sheets

        return "xls", xls_sheets
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        is_xlsx = XLSX_PART in archive.namelist()
    if is_xlsx:
        from scenarios.series.formats.workbooks.xlsx import xlsx_sheets

        return "xlsx", xlsx_sheets
    from scenarios.series.formats.workbooks.ods import ods_sheets

    return "ods", ods_sheets


def _text(value: object) -> str:
    if isinstance(value, dt.datetime) and value < _FIRST_REAL_DAY:
        value = value - _DAY_ZERO
    match value:
        case str():
            return clean(value)
        case float() if value.is_integer() and abs(value) < _LARGEST_WHOLE:
            return Typed(int(value))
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
