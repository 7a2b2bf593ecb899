"""Which columns hold the values, in what unit, and with what decimal mark."""

import re
from collections.abc import Sequence

from scenarios.series.cell_table import Column, Table
from scenarios.series.file_reference import DecimalMark, FileReference, Quantity
from scenarios.series.notation.name_matching import folded, vocabulary, words
from scenarios.series.notation.numerals import first_two_faced, shown_mark, unit_suffix
from scenarios.series.notation.units import Unit, currency_in, find_unit, is_only_unit
from scenarios.series.problem import Account, Option, Problem, listed, quoted
from scenarios.series.publishers import conventions

_UNIT_WORDS = vocabulary("unit units uom eenheid unite einheit enhed enhet masseinheit")
_LABEL_NAME = re.compile(
    r"(meter.?)?id|ean(.?code)?|mpan|index|slot|n[or]\.?|#|sequence|position|period|unnamed: 0"
)
_BRACKETS = re.compile(r"[(\[](.+?)[)\]]")


def choose_columns(
    table: Table, times: frozenset[Column], reference: FileReference, quantity: Quantity | None
) -> list[Column]:
    numeric = [column for column in table.columns if column not in times and column.is_numeric]
    if reference.column:
        return _named(table, numeric, reference.column)
    if not numeric:
        raise Problem(
            f"no column holds numbers. The columns are {listed(c.name for c in table.columns)}",
            "Download it again once the values are published.",
        )
    filters = {table.find(entry.partition("=")[0], "where") for entry in reference.where}
    fitting = [c for c in numeric if c not in filters and not _is_label(table, c)] or numeric
    units = {column: _own_unit(table, column) for column in fitting}
    given = find_unit(reference.unit or "")
    quantity = quantity or (given.quantity if given else None)
    if any(units.values()):
        fitting = [c for c in fitting if units[c] or not _is_described(table, c)]
    if quantity:
        fitting = [c for c in fitting if not (u := units[c]) or u.quantity == quantity] or fitting
    if given and given.currency:
        fitting = [c for c in fitting if currency_in(c.name) in ("", given.currency)] or fitting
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


def _is_label(table: Table, column: Column) -> bool:
    """Numbers that name or count rows."""
    if _LABEL_NAME.fullmatch(folded(column.name)):
        return True
    if all(re.fullmatch(r"[0-9]{12,}|[0-9][.,][0-9]+E\+1[0-9]", cell) for cell in column.sample):
        return True
    return column is table.columns[0] and any(
        all(cell == str(number) for number, cell in enumerate(column.cells, start))
        for start in (0, 1)
    )


def _legend(table: Table, column: Column) -> list[str]:
    """What lines such as `P: PV system power (W)` and `variables.P.units: W` say of a column."""
    entry = re.compile(rf"(?:.*\.)?{re.escape(column.name)}(?:\.units?|\.description)?: (.*)", re.I)
    return [found[1] for note in table.notes if (found := entry.fullmatch(note))]


def _is_described(table: Table, column: Column) -> bool:
    return bool(_BRACKETS.search(column.name) or _legend(table, column))


def _own_unit(table: Table, column: Column) -> Unit | None:
    stated = _stated_by_column(table, column)
    return stated[0] if stated else None


def _stated_by_column(table: Table, column: Column) -> tuple[Unit, str] | None:
    if unit := find_unit(column.name):
        return unit, "from the heading"
    for text in _legend(table, column):
        if unit := find_unit(text):
            return unit, "from the legend"
    if implied := conventions.implied_unit(table, column):
        return implied[0], f"as {implied[1]} publishes it"
    return None


def stated_unit(table: Table, column: Column, rows: Sequence[int]) -> tuple[Unit, str] | None:
    """The unit that the file gives these cells, and where it says so."""
    suffixes = {unit_suffix(column.cells[row]) for row in rows} - {""}
    if len(suffixes) > 1:
        cause = f"the cells of {quoted(column.name)} mix the units {listed(sorted(suffixes))}"
        raise Problem(cause, "Convert them to one unit.")
    if suffixes and (unit := find_unit(suffixes.pop())):
        return unit, "from the cells"
    if stated := _stated_by_column(table, column):
        return stated
    if beside := _unit_column(table, column):
        texts = sorted({beside.cells[row] for row in rows} - {""})
        if len({find_unit(text) for text in texts}) > 1:
            raise Problem(
                f"the rows mix the units {listed(texts)}",
                "Keep one, as in {}.",
                Option("where", f"{beside.name}={texts[0]}"),
            )
        unit = find_unit(texts[0]) if texts else None
        return (unit, f"from the column {quoted(beside.name)}") if unit else None
    # "Size (kW): 4" in a title is about something else; "Prices in EUR/MWh" is about the values.
    titled = {
        unit: note
        for note in table.notes
        if (unit := find_unit(note))
        and (unit.kind == "price" or words(note) & _UNIT_WORDS or not re.search(r"\d", note))
    }
    if len(titled) == 1 and not _BRACKETS.search(_without_currency(column.name)):
        return next((unit, f"from {quoted(note)}") for unit, note in titled.items())
    return None


def hints_at_other_unit(table: Table, column: Column) -> bool:
    """Whether the file names a unit that is not understood, so that none may be assumed."""
    return bool(_BRACKETS.search(_without_currency(column.name)) or _unit_column(table, column))


def _without_currency(name: str) -> str:
    return _BRACKETS.sub(lambda found: "" if currency_in(found[1]) else found[0], name)


def _unit_column(table: Table, column: Column) -> Column | None:
    """The nearest column of units to the right, or else the first."""
    position = table.columns.index(column)
    for other in [*table.columns[position + 1 :], *table.columns[:position]]:
        texts = [] if other.is_numeric else other.sample
        known = all(is_only_unit(text) and find_unit(text) for text in texts)
        if texts and (known or words(other.name) & _UNIT_WORDS):
            return other
    return None


def decimal_mark(
    table: Table, column: Column, rows: Sequence[int], given: DecimalMark | None, account: Account
) -> DecimalMark:
    cells = [column.cells[row] for row in rows]
    mark = given or shown_mark(cells + column.sample)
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
    account.facts["Decimal mark"] = "comma" if mark == "," else "point"
    return mark or "."
