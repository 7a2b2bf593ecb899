"""Choosing among a workbook's sheets, or among the lists in a JSON document."""

from scenarios.series.cell_table import Table
from scenarios.series.notation.name_matching import best_matches
from scenarios.series.problem import Option, Problem, listed, quoted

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
