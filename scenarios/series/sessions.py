"""A charger's log: one row for each time that the vehicle was plugged in."""

import datetime as dt
import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from scenarios.errors import InputError
from scenarios.horizon import Horizon
from scenarios.series.cache import load_table
from scenarios.series.cell_table import Column, Table
from scenarios.series.file_reference import FileReference
from scenarios.series.notation.name_matching import folded
from scenarios.series.notation.numerals import is_absent, to_number
from scenarios.series.notation.units import find_unit
from scenarios.series.problem import Findings, Option, Problem, listed, printable, quoted
from scenarios.series.reading import path_of
from scenarios.series.time.axes import Axis, joined_axes, time_parts
from scenarios.series.time.time_columns import TimeColumns
from scenarios.series.time.timeline import build_timeline
from scenarios.series.values.row_filters import filter_rows
from scenarios.series.values.stated_units import stated_unit
from scenarios.series.values.value_columns import decimal_mark

_ENERGY_NAME = re.compile("energ|kwh|charged|geladen|verbr")


class Session(NamedTuple):
    start_s: float
    end_s: float
    """Unix times. NaN where the row has none, as for a vehicle that is still plugged in."""
    energy_kwh: float
    place: str


def read_sessions(reference: FileReference, base: Path, horizon: Horizon) -> list[Session]:
    """All of the file's, by their start. `horizon` gives the zone of stamps that state none."""
    try:
        table = load_table(path_of(base, reference.file), reference.sheet, reference.encoding)
        return table.once(
            ("sessions", reference.model_dump_json(exclude={"file"}), horizon.timezone),
            lambda: _sessions(table, reference, horizon),
        )
    except Problem as problem:
        raise InputError(f"{printable(reference.file)}: {problem.worded(flags=False)}") from None


def _sessions(table: Table, reference: FileReference, horizon: Horizon) -> list[Session]:
    axes = _two_axes(table, reference)
    used = frozenset(column for axis in axes for column in axis.columns)
    starts, ends = (_instants(table, axis, used, reference, horizon) for axis in axes)
    if sum(np.greater(starts, ends)) > sum(np.less(starts, ends)):
        starts, ends = ends, starts
    rows, _ = filter_rows(table, reference.where, Findings())
    column = _energy_column(table, used, reference)
    factor = reference.scale * _to_kwh(table, column, rows, reference)
    mark = decimal_mark(table, column, rows, reference.decimal, Findings())
    sessions = []
    for row in rows:
        cell = column.cells[row]
        if np.isnan(starts[row]) and not np.isnan(ends[row]):
            cause = f"{table.place(row)}: the time of plugging in cannot be read"
            raise Problem(cause, "Write it like 2024-01-17 18:00, or remove the row.")
        if not np.isnan(starts[row]):
            energy_kwh = np.nan if is_absent(cell) else factor * to_number(cell, mark)
            sessions.append(Session(starts[row], ends[row], energy_kwh, table.place(row)))
    return sorted(sessions)


def _two_axes(table: Table, reference: FileReference) -> list[Axis]:
    chosen = [table.find(part, "time_column") for part in reference.time_column]
    axes = [a for a in joined_axes(time_parts(chosen or table.columns)) if a.kind == "moment"]
    if len(axes) != 2:
        raise Problem(
            "two columns must hold a date with a time, for plugging in and for unplugging, "
            f"but {listed(axis.name for axis in axes) or 'none'} do",
            "Write them like 2024-01-17 18:00, and name them if there are more, as in {}.",
            Option("time_column", ("Start", "End")),
        )
    return axes


def _instants(
    table: Table, axis: Axis, used: frozenset[Column], reference: FileReference, horizon: Horizon
) -> list[float]:
    zone, times = reference.timezone or horizon.timezone, TimeColumns(axis, None, used)
    timeline = build_timeline(table, axis, times, reference, horizon.date, zone)
    # A time that comes twice, or not at all, is off by an hour at most.
    return [
        (
            dt.datetime(1970, 1, 1, tzinfo=mark.zone or timeline.zone)
            + dt.timedelta(0, mark.wall_s)
        ).timestamp()
        if mark
        else np.nan
        for mark in timeline.starts
    ]


def _energy_column(table: Table, used: frozenset[Column], reference: FileReference) -> Column:
    numeric = [column for column in table.columns if column not in used and column.is_numeric]
    if reference.column:
        return table.find(reference.column[0], "column", prefer=numeric)
    in_kwh = [c for c in numeric if (unit := find_unit(c.name)) and unit.kind == "energy"]
    fitting = in_kwh or [c for c in numeric if _ENERGY_NAME.search(folded(c.name))] or numeric
    if len(fitting) != 1:
        raise Problem(
            "one column must hold each session's energy, "
            f"but {listed(c.name for c in fitting) or 'none'} may",
            "Name it, as in {}.",
            Option("column", fitting[0].name if fitting else "Energy"),
        )
    return fitting[0]


def _to_kwh(table: Table, column: Column, rows: list[int], reference: FileReference) -> float:
    stated = stated_unit(table, column, rows)
    unit = find_unit(reference.unit or "") if reference.unit or not stated else stated[0]
    if unit is None and not reference.unit:
        return 1.0
    if unit is None or unit.kind != "energy":
        cause = f"{quoted(column.name)} is not in a unit of energy"
        options = Option("column", "NAME"), Option("unit", "kWh")
        raise Problem(cause, "Choose another with {}, or correct it with {}.", *options)
    return unit.factor
