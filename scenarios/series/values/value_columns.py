"""Which columns hold the values, in what unit, and with what decimal mark."""

import re
from collections.abc import Sequence

from scenarios.series.cell_table import Column, Table
from scenarios.series.file_reference import DecimalMark, FileReference, Quantity
from scenarios.series.notation.meter_words import is_id
from scenarios.series.notation.name_matching import folded
from scenarios.series.notation.numerals import first_two_faced, shown_mark
from scenarios.series.notation.units import currency_in, find_unit
from scenarios.series.problem import Findings, Option, Problem, listed, quoted
from scenarios.series.publishers import conventions
from scenarios.series.values import weather
from scenarios.series.values.stated_units import is_described, own_unit

_LABEL_NAME = re.compile(
    r"(meter.?)?id|ean(.?code)?|mpan|index|slot|n[or]\.?|#|sequence|position|period|unnamed: 0"
)


def choose_columns(
    table: Table, times: frozenset[Column], reference: FileReference, quantity: Quantity | None
) -> list[Column]:
    numeric = [column for column in table.columns if column not in times and column.is_numeric]
    if reference.column:
        return _named(table, numeric, reference.column)
    if table.value_column in numeric:
        return [table.value_column]
    if not numeric:
        raise Problem(
            f"no column holds numbers. The columns are {listed(c.name for c in table.columns)}",
            "Download it again once the values are published.",
        )
    filters = {table.find(entry.partition("=")[0], "where") for entry in reference.where}
    fitting = [c for c in numeric if c not in filters and not is_label(table, c)] or numeric
    units = {column: own_unit(table, column) for column in fitting}
    given = find_unit(reference.unit or "")
    quantity = quantity or (given.quantity if given else None)
    if quantity and quantity in weather.UNITS:
        fitting = weather.named_like(fitting, quantity)
    elif any(units.values()):
        fitting = [c for c in fitting if units[c] or not is_described(table, c)]
    if quantity:
        fitting = [c for c in fitting if not (u := units[c]) or u.quantity == quantity] or fitting
    if given and given.currency:
        fitting = [c for c in fitting if currency_in(c.name) in ("", given.currency)] or fitting
    fitting = [c for c in fitting if not conventions.is_intraday(c)] or fitting
    if delivered := conventions.delivered_output(fitting):
        return [delivered]
    if len(fitting) > 1:
        raise Problem(
            f"several columns hold values: {listed(column.name for column in fitting)}",
            "Choose with a part of the name, as in {}; several add up.",
            Option("column", re.split(r" [(\[]", fitting[0].name)[0]),
        )
    return fitting


def _named(table: Table, numeric: list[Column], parts: Sequence[str]) -> list[Column]:
    columns = [table.find(part, "column", prefer=numeric) for part in parts]
    for column in columns:
        if column not in numeric:
            raise Problem(
                f"the column {quoted(column.name)} holds no values. "
                f"Those that do are {listed(other.name for other in numeric) or 'none'}",
                "Choose one with {}.",
                Option("column", numeric[0].name if numeric else "NAME"),
            )
        if columns.count(column) > 1:
            cause = f"the column {quoted(column.name)} is named twice and would count double"
            raise Problem(cause, "Keep one {}.", Option("column", column.name))
    return columns


def is_label(table: Table, column: Column) -> bool:
    """Numbers that name or count rows."""
    if _LABEL_NAME.fullmatch(folded(column.name)):
        return True
    if all(re.fullmatch(r"[0-9]{12,}|[0-9][.,][0-9]+E\+1[0-9]", cell) for cell in column.sample):
        return True
    return column is table.columns[0] and any(
        all(cell == str(number) for number, cell in enumerate(column.cells, start))
        for start in (0, 1)
    )


def may_be_label(column: Column) -> bool:
    """Whether the column may tell which series a row belongs to."""
    # pandas writes a column of ids as 1.0 and 2.0 once one of them is missing.
    if is_id(column.name) and all(re.fullmatch(r"\d+[.,]0", cell) for cell in column.sample):
        return not find_unit(column.name)
    return not (column.is_numeric and (column.mark or find_unit(column.name)))


def decimal_mark(
    table: Table, column: Column, rows: Sequence[int], given: DecimalMark | None, findings: Findings
) -> DecimalMark:
    cells = [column.cells[row] for row in rows]
    is_uniform = column.mark and ("," if column.mark == "." else ".") not in "".join(cells)
    mark = given or (column.mark if is_uniform else shown_mark(cells + column.sample))
    if mark is None and (cell := first_two_faced(cells)):
        marks = {other.mark for other in table.columns} - {None}
        mark = marks.pop() if len(marks) == 1 else None
        # Where commas do not mark decimals, a column with a point in every cell is in decimals.
        pointed = "." in cell and (table.separator == "," or all("." in c for c in column.sample))
        if mark is None and (not pointed or table.separator == ";"):
            raise Problem(
                f"{table.place(rows[cells.index(cell)])}: {quoted(cell)} is ambiguous, "
                "since its mark may separate decimals or thousands",
                "Name the decimal mark with {} or {}.",
                Option("decimal", ","),
                Option("decimal", "."),
            )
    findings.facts["Decimal mark"] = "comma" if mark == "," else "point"
    return mark or "."
