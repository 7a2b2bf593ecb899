"""Excel workbooks since 2007."""

import io
import warnings
import zipfile
from collections.abc import Generator

import openpyxl

from scenarios.series import size_limits
from scenarios.series.formats.workbooks.measuring import Sheet, walk_xml


def xlsx_sheets(content: bytes) -> Generator[Sheet, None, None]:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        walk_xml(archive, archive.namelist(), _Size().add)
    with warnings.catch_warnings():
        # openpyxl warns of styles and extensions that it drops; only values matter here.
        warnings.simplefilter("ignore")
        book = openpyxl.load_workbook(
            io.BytesIO(content), read_only=True, data_only=True, keep_links=False
        )
        for page in book.worksheets:
            # Many writers declare the wrong size.
            page.reset_dimensions()
            yield Sheet(page.title, page.sheet_state == "visible", page.iter_rows(values_only=True))
        book.close()


class _Size:
    """openpyxl builds a whole row before it yields it, so the cells are counted first."""

    def __init__(self) -> None:
        self.rows = self.cells = self.width = self.sheets = 0
        self.row_is_empty = False

    def add(self, tag: str, _attributes: dict[str, str]) -> None:
        name = tag.rpartition(":")[2]
        if name == "c":
            self.cells += 1
            self.width += 1
            if self.width > size_limits.MAX_COLUMNS or self.cells > size_limits.MAX_PARSED:
                size_limits.check_count(self.width, size_limits.MAX_COLUMNS, "cells in a row")
                size_limits.check_count(self.cells, size_limits.MAX_PARSED, "cells")
        elif name == "row":
            self.width, self.row_is_empty = 0, True
        elif self.row_is_empty and name in ("v", "is"):
            self.rows, self.row_is_empty = self.rows + 1, False
            size_limits.check_table(self.rows, 0)
        elif name == "sheet":
            self.sheets += 1
            size_limits.check_count(self.sheets, size_limits.MAX_SHEETS, "sheets")
