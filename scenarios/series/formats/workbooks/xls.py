"""Excel workbooks from 1997 to 2003."""

import datetime as dt
import io
from collections.abc import Generator

import xlrd
from xlrd.book import Book
from xlrd.sheet import Cell

from scenarios.series import size_limits
from scenarios.series.formats.workbooks.measuring import Sheet

# Below this many days a date is a time of day, up to the 25:00 of a long day.
_FIRST_REAL_DAY = 2


def xls_sheets(content: bytes) -> Generator[Sheet, None, None]:
    # Sheets are loaded one at a time and without padding, so that the limits can stop them.
    with xlrd.open_workbook(
        file_contents=content, on_demand=True, ragged_rows=True, logfile=io.StringIO()
    ) as book:
        size_limits.check_count(book.nsheets, size_limits.MAX_SHEETS, "sheets")
        cells = 0
        for index in range(book.nsheets):
            page = book.sheet_by_index(index)
            cells += sum(map(page.row_len, range(page.nrows)))
            size_limits.check_count(cells, size_limits.MAX_PARSED, "cells")
            rows = ([_value(cell, book) for cell in row] for row in page.get_rows())
            yield Sheet(page.name, not page.visibility, rows)
            book.unload_sheet(index)


def _value(cell: Cell, book: Book) -> object:
    if cell.ctype == xlrd.XL_CELL_DATE:
        days = float(cell.value)
        if days < _FIRST_REAL_DAY:
            return dt.timedelta(days=days)
        return xlrd.xldate_as_datetime(days, book.datemode)
    if cell.ctype == xlrd.XL_CELL_BOOLEAN:
        return bool(cell.value)
    # An error's value is its code, which must not pass for a number.
    return "#N/A" if cell.ctype == xlrd.XL_CELL_ERROR else cell.value
