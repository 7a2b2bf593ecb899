"""A file of many meters: a column for each, or a column that says whose each row is."""

import datetime as dt
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from household.arrays import Vector
from scenarios.errors import InputError
from scenarios.horizon import Horizon
from scenarios.series.cache import load_table
from scenarios.series.cell_table import Column, Table
from scenarios.series.file_reference import FileReference
from scenarios.series.notation.name_matching import containing
from scenarios.series.notation.zones import wall_clock
from scenarios.series.problem import Problem, listed, printable, quoted
from scenarios.series.reading import path_of
from scenarios.series.time.time_columns import find_time_columns
from scenarios.series.time.timeline import build_timeline
from scenarios.series.values.value_columns import is_label


@dataclass(frozen=True)
class Meters:
    references: dict[str, FileReference]
    """By the column's heading, or by the id."""
    first: dt.date
    last: dt.date
    """Of the stamps as they are written."""


def find_meters(reference: FileReference, horizon: Horizon, id_column: str | None) -> Meters:
    """Messages name the flags of `init`."""
    try:
        table = load_table(path_of(Path(), reference.file), reference.sheet, reference.encoding)
        times = find_time_columns(table, reference.time_column)
        if times.main is None or times.main.kind == "clock":
            raise Problem("no column holds dates", "Give each row one, like 2024-01-17 08:00.")
        timeline = build_timeline(
            table, times.main, times, reference, horizon.date, horizon.timezone
        )
        walls = timeline.start_walls[~np.isnan(timeline.start_walls)]
        others = [column for column in table.columns if column not in times.used]
        if id_column or 2 * len(np.unique(walls)) <= len(walls):
            ids = table.find(id_column, "meter_id") if id_column else _ids(table, others, walls)
            references = _by_id(ids, reference)
        else:
            references = _by_column(table, others, reference)
    except Problem as problem:
        raise InputError(f"{printable(reference.file)}: {problem.worded(flags=True)}") from None
    return Meters(
        references, *(wall_clock(int(wall)).date() for wall in (walls.min(), walls.max()))
    )


def _ids(table: Table, others: list[Column], walls: Vector) -> Column:
    """The one column with about as many different cells as there are rows for each time."""
    repeats = len(walls) / len(np.unique(walls))
    labels = [column for column in others if is_label(table, column) or not column.mark]
    fitting = [column for column in labels if repeats <= len(column.rows_by_text) < 2 * repeats]
    if len(fitting) != 1:
        raise Problem(
            f"times repeat, and one of {listed(c.name for c in fitting or others)} must tell the "
            "homes apart",
            "Name it with --meter-id.",
        )
    return fitting[0]


def _by_id(ids: Column, reference: FileReference) -> dict[str, FileReference]:
    names = sorted(filter(None, ids.rows_by_text))
    for name in names:
        if len(alike := containing(name, names)) > 1:
            cause = f"the ids {listed(alike)} in {quoted(ids.name)} cannot be told apart"
            raise Problem(cause, "Rename one, so that no id is a part of another.")
    return {
        name: reference.model_copy(update={"where": (*reference.where, f"{ids.name}={name}")})
        for name in names
    }


def _by_column(
    table: Table, others: list[Column], reference: FileReference
) -> dict[str, FileReference]:
    names = [c.name for c in others if c.is_numeric and not is_label(table, c)]
    if reference.column:
        names = [name for part in reference.column for name in containing(part, names)]
    if not names:
        cause = f"none of the columns {listed(c.name for c in others)} holds the readings"
        raise Problem(cause, "Check the file, and any column in --meter-option.")
    return {name: reference.model_copy(update={"column": (name,)}) for name in names}
