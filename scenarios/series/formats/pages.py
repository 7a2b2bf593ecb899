"""A page of cells, from a text file or a sheet, in whichever layout it has."""

from scenarios.series.cell_table import Row, Table
from scenarios.series.formats.grid import find_table
from scenarios.series.formats.times_across import read_times_across
from scenarios.series.problem import Problem
from scenarios.series.publishers.nem12 import read_nem12
from scenarios.series.publishers.omie import read_omie

# Each returns None for a page that is not its own.
_SPECIAL_LAYOUTS = (read_nem12, read_omie, read_times_across)


def read_page(page: list[Row], form: str, place_word: str = "line") -> Table:
    rows = [row for row in page if any(row.cells)]
    if not rows:
        raise Problem("the file is empty", "Download it again.")
    for read_layout in _SPECIAL_LAYOUTS:
        if table := read_layout(rows, form, place_word):
            return table
    return find_table(rows, form, place_word)
