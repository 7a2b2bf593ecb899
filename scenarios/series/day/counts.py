"""Whether the chosen columns count up, as a meter does, or hold each interval's energy."""

from collections.abc import Sequence

import numpy as np

from household.arrays import Vector
from scenarios.series.cell_table import Column
from scenarios.series.notation.units import Unit, find_unit
from scenarios.series.problem import Option, Problem, quoted
from scenarios.series.publishers import conventions
from scenarios.series.values import running_readings
from scenarios.series.values.selection import Selection


def are_running_readings(
    selection: Selection,
    series_rows: Sequence[list[int]],
    numbers: dict[Column, dict[int, float]],
    units: dict[Column, Unit],
    step_s: int,
    *,
    ranged: bool,
) -> bool:
    """`series_rows` are the rows of each series, oldest first."""
    told = selection.reference.cumulative
    if any(unit.kind != "energy" for unit in units.values()):
        if told:
            cause = "only energy can be a running reading"
            raise Problem(cause, "Give the unit, as in {}.", Option("unit", "kWh"))
        return False
    if told is not None:
        return told
    if conventions.is_state_history(selection.table):
        return True

    def in_order(values: dict[int, float]) -> list[Vector]:
        return [np.array([values[row] for row in rows]) for rows in series_rows]

    own = [energy for values in numbers.values() for energy in in_order(values)]
    trends = [running_readings.trend(energy, step_s) for energy in own]
    beside = []
    if not {"varying", "readings"} & set(trends):
        rows = list(numbers[selection.columns[0]])
        for column in selection.table.columns:
            unit = find_unit(column.name)
            if unit and unit.kind == "energy" and column.is_numeric and column not in units:
                others = in_order(selection.rough_numbers(column, rows, unit))
                beside += [running_readings.trend(energy, step_s) for energy in others]
    name = selection.columns[0].name
    if running_readings.is_cumulative(name, trends, beside, ranged=ranged):
        return True
    if not ranged and any(map(running_readings.counts_up_daily, own)):
        cause = f"{quoted(name)} rises all day and then falls back, as a daily counter does"
        remedy = "It is read as the energy of each interval; if it is a counter, give {} {}."
        options = Option("cumulative", True), Option("gaps", "zero")
        selection.account.doubts.append(Problem(cause, remedy, *options))
    return False
