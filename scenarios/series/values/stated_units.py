"""Wherever a file may state the unit of its values: cells, heading, legend, column or title."""

import re
from collections.abc import Sequence

from scenarios.series.cell_table import Column, Table
from scenarios.series.notation.name_matching import vocabulary, words
from scenarios.series.notation.numerals import is_absent, unit_suffix
from scenarios.series.notation.units import Unit, currency_in, find_unit, is_only_unit
from scenarios.series.problem import Option, Problem, listed, quoted
from scenarios.series.publishers import conventions

_UNIT_WORDS = vocabulary(
    "unit units uom eenheid unite einheit enhed enhet masseinheit "
    "unidad unidade unita yksikko jednostka jednotka"
)
_BRACKETS = re.compile(r"[(\[](.+?)[)\]]")
# "Consumption in kWh, 1 January 2024" is about the values; "Size in kW: 4" is not.
_VALUES_IN = re.compile(r"\b(?:in|en|em|i) ([kM]?Wh?)\b(?![:=)\] ]*[\d.,]+(?: |$))")


def legend(table: Table, column: Column) -> list[str]:
    """What lines such as `P: PV system power (W)` and `variables.P.units: W` say of a column."""
    return table.once(("legend", column), lambda: _legend(table, column)) if table.notes else []


def _legend(table: Table, column: Column) -> list[str]:
    entry = re.compile(rf"(?:.*\.)?{re.escape(column.name)}(?:\.units?|\.description)?: (.*)", re.I)
    clause = re.compile(rf"(?<!\w){re.escape(column.name)} in (\S+)")
    entries = (entry.fullmatch(note) or clause.search(note) for note in table.notes)
    return [found[1] for found in entries if found]


def is_described(table: Table, column: Column) -> bool:
    return bool(_BRACKETS.search(column.name) or legend(table, column))


def own_unit(table: Table, column: Column) -> Unit | None:
    stated = _stated_by_column(table, column)
    return stated[0] if stated else None


def _stated_by_column(table: Table, column: Column) -> tuple[Unit, str] | None:
    if unit := find_unit(column.name):
        return unit, "from the heading"
    for text in legend(table, column):
        if unit := find_unit(text):
            return unit, "from the legend"
    if implied := conventions.implied_unit(table, column):
        return implied[0], f"as {implied[1]} publishes it"
    return None


def stated_unit(table: Table, column: Column, rows: Sequence[int]) -> tuple[Unit, str] | None:
    """The unit that the file gives these cells, and where it says so."""
    suffixes = set(map(unit_suffix, {column.cells[row] for row in rows})) - {""}
    if len(suffixes) > 1:
        cause = f"the cells of {quoted(column.name)} mix the units {listed(sorted(suffixes))}"
        raise Problem(cause, "Convert them to one unit.")
    if suffixes and (unit := find_unit(suffixes.pop())):
        return unit, "from the cells"
    if stated := _stated_by_column(table, column):
        return stated
    if conventions.leaves_out_the_night(table, rows[0]) and (unit := find_unit("Wh")):
        return unit, "as Forecast.Solar publishes it"
    if beside := unit_column(table, column):
        texts = sorted(text for text in {beside.cells[row] for row in rows} if not is_absent(text))
        if len({find_unit(text) for text in texts}) > 1:
            texts.sort(key=lambda text: find_unit(text) is None)
            raise Problem(
                f"the rows mix the units {listed(texts)}",
                "Keep one, as in {}.",
                Option("where", f"{beside.name}={texts[0]}"),
            )
        unit = find_unit(texts[0]) if texts else None
        return (unit, f"from the column {quoted(beside.name)}") if unit else None
    in_title = table.once(("unit in title", column), lambda: _unit_in_title(table, column))
    return in_title or _unit_in_label(table, column, rows)


def _unit_in_title(table: Table, column: Column) -> tuple[Unit, str] | None:
    # "Size (kW): 4" in a title is about something else; "Prices in EUR/MWh" is about the values.
    titled = {
        unit: note
        for note in table.notes
        if (unit := find_unit(note))
        and (unit.kind == "price" or words(note) & _UNIT_WORDS or not re.search(r"\d", note))
    }
    titled = titled or {
        unit: note
        for note in table.notes
        if (found := _VALUES_IN.search(note)) and (unit := find_unit(found[1]))
    }
    if len(titled) == 1 and not _BRACKETS.search(_without_currency(column.name)):
        return next((unit, f"from {quoted(note)}") for unit, note in titled.items())
    return None


def _unit_in_label(table: Table, column: Column, rows: Sequence[int]) -> tuple[Unit, str] | None:
    """A label such as `Consumption (kWh)` in every row. `Heat pump 5 kW` names no unit."""
    if _BRACKETS.search(_without_currency(column.name)):
        return None
    for other in table.columns:
        if other.is_numeric or not find_unit(other.cells[rows[0]]):
            continue
        texts = {other.cells[row] for row in rows}
        units = {None if re.search(r"\d ?[kM]?W", text) else find_unit(text) for text in texts}
        if len(units) == 1 and (unit := units.pop()):
            return unit, f"from the column {quoted(other.name)}"
    return None


def hints_at_other_unit(table: Table, column: Column) -> bool:
    """Whether the file names a unit that is not understood, so that none may be assumed."""
    return bool(_BRACKETS.search(_without_currency(column.name)) or unit_column(table, column))


def _without_currency(name: str) -> str:
    return _BRACKETS.sub(lambda found: "" if currency_in(found[1]) else found[0], name)


def unit_column(table: Table, column: Column) -> Column | None:
    """The nearest column of units to the right, or else the first."""
    position = table.columns.index(column)
    for other in [*table.columns[position + 1 :], *table.columns[:position]]:
        texts = [] if other.is_numeric else other.sample
        known = all(is_only_unit(text) and find_unit(text) for text in texts)
        if texts and (known or words(other.name) & _UNIT_WORDS):
            return other
    return None
