"""A page of cells in whichever layout it has, and choosing among a file's sheets or lists."""

from scenarios.series.cell_table import Row, Table
from scenarios.series.formats.grid import find_table
from scenarios.series.formats.times_across import read_times_across
from scenarios.series.notation.name_matching import best_matches
from scenarios.series.problem import Option, Problem, listed, quoted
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


# Fewer rows than the shortest day has hours: a cover sheet or a summary.
_SERIES_ROWS = 23


def sheets_named(part: str, names: list[str]) -> list[str]:
    if found := best_matches(part, names):
        return found
    raise Problem(
        f"the file has no {quoted(part)}, only {listed(names)}",
        "Name one of them, as in {}.",
        Option("sheet", names[0]),
    )


def choose_sheet(tables: dict[str, Table], word: str) -> Table:
    names = [name for name, table in tables.items() if len(table.places) >= _SERIES_ROWS]
    names = names or list(tables)
    if len(names) > 1:
        raise Problem(
            f"several {word} hold a table: {listed(names)}",
            "Choose one, as in {}.",
            Option("sheet", names[0]),
        )
    return tables[names[0]]
