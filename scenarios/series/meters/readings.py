"""Which columns of numbers are a meter's readings, and not its flags, its id or the weather."""

from collections.abc import Callable

from scenarios.series.cell_table import Column, Table
from scenarios.series.meters.labels import Labels
from scenarios.series.notation import meter_words
from scenarios.series.values.stated_units import own_unit
from scenarios.series.values.value_columns import is_label


def readings_among(
    numeric: list[Column], table: Table, labels: Labels, *, unit_is_given: bool
) -> list[Column]:
    """The surest signs come first, and none is heeded that would leave no column."""
    units = {column: own_unit(table, column) for column in numeric}

    def names_rows(column: Column) -> bool:
        return is_label(table, column) or column in labels.constant_ids

    def numbers_rows(column: Column) -> bool:
        """In a sample, a running number skips the rows between."""
        is_bare = not (units[column] or column.mark)
        return is_bare and column is table.columns[0] and column not in labels.columns

    def is_other_quantity(column: Column) -> bool:
        unit = units[column]
        is_price = unit is not None and unit.quantity != "power"
        return is_price or meter_words.names_other_quantity(column.name)

    def is_named_as_flag(column: Column) -> bool:
        return not units[column] and meter_words.names_categories(column.name)

    def lacks_unit(column: Column) -> bool:
        return not (units[column] or unit_is_given)

    def is_yes_or_no(column: Column) -> bool:
        return not units[column] and set(column.sample) <= {"0", "1"}

    signs: tuple[Callable[[Column], bool], ...] = (
        names_rows,
        numbers_rows,
        is_other_quantity,
        is_named_as_flag,
        lacks_unit,
        is_yes_or_no,
    )
    for sign in signs:
        numeric = [column for column in numeric if not sign(column)] or numeric
    return numeric
