"""OpenDocument spreadsheets."""

import datetime as dt
import io
import re
import zipfile
from collections.abc import Generator

from python_calamine import CalamineWorkbook, SheetVisibleEnum

from scenarios.series import size_limits
from scenarios.series.formats.workbooks.measuring import Sheet, walk_xml

_DURATION = re.compile(r"PT([0-9]{1,4})H([0-9]{1,2})M([0-9]{1,2})(?:\.[0-9]+)?S")


def ods_sheets(content: bytes) -> Generator[Sheet, None, None]:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        size = _Size()
        walk_xml(archive, ["content.xml"], size.add, size.add_text)
    with CalamineWorkbook.from_filelike(io.BytesIO(content)) as book:
        for about in book.sheets_metadata:
            rows = book.get_sheet_by_name(about.name).to_python(skip_empty_area=False)
            is_visible = about.visible == SheetVisibleEnum.Visible
            yield Sheet(about.name, is_visible, (list(map(_value, row)) for row in rows))


def _value(cell: object) -> object:
    """calamine leaves a time of 24:00 or more as it is stored."""
    if isinstance(cell, str) and (found := _DURATION.fullmatch(cell)):
        return dt.timedelta(hours=int(found[1]), minutes=int(found[2]), seconds=int(found[3]))
    return cell


class _Size:
    """A row, a cell or a space may say that it repeats, and calamine writes each one out.

    Every sheet ends in a million empty rows, so only what lies before a value counts.
    """

    def __init__(self) -> None:
        self.sheets = self.earlier_cells = self.letters = 0
        self.row = self.column = self.height = self.width = 0
        self.row_repeats = self.repeats = 1

    def add(self, tag: str, attributes: dict[str, str]) -> None:
        if tag in ("table:table-cell", "table:covered-table-cell"):
            across = _count(attributes, "table:number-columns-repeated")
            self.column += across
            self.repeats = across * self.row_repeats
            if any(name.startswith("office:") or "formula" in name for name in attributes):
                self.height, self.width = self.row, max(self.width, self.column)
                cells = self.earlier_cells + self.height * self.width
                size_limits.check_count(self.width, size_limits.MAX_COLUMNS, "cells in a row")
                size_limits.check_count(cells, size_limits.MAX_PARSED, "cells")
                size_limits.check_table(self.height, 0)
                self._add_letters(sum(map(len, attributes.values())) * (self.repeats > 1))
        elif tag == "table:table-row":
            self.row_repeats = _count(attributes, "table:number-rows-repeated")
            self.row, self.column = self.row + self.row_repeats, 0
        elif tag == "table:table":
            self.sheets += 1
            self.earlier_cells += self.height * self.width
            self.row = self.height = self.width = 0
            size_limits.check_count(self.sheets, size_limits.MAX_SHEETS, "sheets")
        elif tag == "text:s":
            self._add_letters(_count(attributes, "text:c"))

    def add_text(self, text: str) -> None:
        self._add_letters(len(text.strip()))

    def _add_letters(self, count: int) -> None:
        self.letters += count * self.repeats
        size_limits.check_bytes(self.letters, unpacked=True)


def _count(attributes: dict[str, str], name: str) -> int:
    return max(1, int(attributes.get(name, 1)))
