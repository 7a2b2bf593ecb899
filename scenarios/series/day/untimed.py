"""One day from a table without stamps: a value a slot, or a typical year of them."""

import datetime as dt
import math

import numpy as np

from household.arrays import Vector
from scenarios.series.cell_table import Column, Table
from scenarios.series.notation.stamps import HOUR_S, Day, Span, Stamp
from scenarios.series.notation.units import Unit
from scenarios.series.problem import Option, Problem, quoted
from scenarios.series.time.axes import Axis
from scenarios.series.values.selection import Selection

_HOURS_OF_A_YEAR = 8760
_DIGITS_OF_A_DATE = 6


def read_untimed(selection: Selection) -> tuple[Vector, Unit]:
    table, horizon, rows = selection.table, selection.horizon, selection.rows
    if unread := _unread_times(table):
        raise Problem(
            f"{quoted(unread.cells[0])} in {quoted(unread.name)} cannot be read as a time",
            "Write times like 2024-01-17 08:00, or remove the column.",
        )
    if table.skipped:
        place, text = table.skipped[0]
        cause = f"{table.place_word} {place} has {quoted(text)}, not a number"
        raise Problem(cause, "Give every slot a value.")
    if len(rows) != horizon.slots:
        raise Problem(
            f"no column of times was recognised, and the {len(rows)} rows from "
            f"{table.place(rows[0])} to {table.place(rows[-1])} are not one for each of "
            f"the {horizon.slots} slots of {horizon.date}",
            "Give one value a slot, or add times like 2024-01-17 08:00 and name them with {}.",
            Option("time_column", "NAME"),
        )
    if selection.reference.cumulative:
        raise Problem("running readings need their times", "Add a column of times.")
    selection.findings.facts["Time"] = "none in the file: one value a slot"
    units = selection.units(rows, None)
    values = np.zeros(horizon.slots)
    for column, unit in units.items():
        numbers = selection.numbers(column, rows, unit)
        for row, number in numbers.items():
            if math.isnan(number):
                cause = f"{table.place(row)} has {quoted(column.cells[row])}, not a number"
                raise Problem(cause, "Give every slot a value.")
        hours = horizon.slot_hours if unit.kind == "energy" else 1.0
        values += np.array(list(numbers.values())) / hours
    return values, units[selection.columns[0]]


def _unread_times(table: Table) -> Column | None:
    """Stamps in an unknown form must not pass for labels: they may be of another day."""
    for column in table.columns:
        digits = sum(map(str.isdigit, column.cells[0]))
        if digits >= _DIGITS_OF_A_DATE and len(column.sample) > 1 and not column.is_numeric:
            return column
    return None


def typical_year(table: Table) -> Axis | None:
    """Stamps for the 8,760 bare values that PV and building models give."""
    if len(table.places) != _HOURS_OF_A_YEAR or table.skipped or _unread_times(table):
        return None
    any_common_year = dt.datetime(2001, 1, 1)
    moments = [any_common_year + dt.timedelta(hours=hour) for hour in range(_HOURS_OF_A_YEAR)]
    column = Column("the row's number", [f"{moment:%m-%d %H:%M}" for moment in moments])
    spans: list[Span | None] = [
        (Stamp(Day(moment.month, moment.day, None, month_first=True), moment.hour * HOUR_S), None)
        for moment in moments
    ]
    return Axis((column,), "moment", spans)
