"""A charger's log: one row for each time that the vehicle was plugged in."""

import datetime as dt
import logging
import math
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

import numpy as np

from household.arrays import Vector
from scenarios.errors import InputError
from scenarios.horizon import Horizon
from scenarios.series.cache import load_table
from scenarios.series.cell_table import Column, Table
from scenarios.series.file_reference import FileReference
from scenarios.series.notation.meter_words import names_meters
from scenarios.series.notation.name_matching import folded, words
from scenarios.series.notation.numerals import to_number
from scenarios.series.notation.stamps import DAY_S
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
_COUNT_NAME = re.compile(
    r"\b(?:start|stop|end|ende|begin|beginn|initial|final|before|after)\b"
    "|meter(?:start|stop)|reading|stand\\b|cumul|counter|lifetime"
)
_USER_NAME = re.compile("user|driver|owner|vehicle|car\\b|nutzer|fahrzeug|bruker|gebruiker|rfid")
# Some programs write 1970 for a time that has not come yet.
_NO_TIME_YET_S = 2 * DAY_S
_RISES_OF_A_COUNT = 2
# A vehicle's battery holds less, so a column that climbs past this is a meter's count.
_LARGEST_SESSION_KWH = 250


class Session(NamedTuple):
    start_s: float
    end_s: float
    """Unix times. NaN where the row has none, as for a vehicle that is still plugged in."""
    energy_kwh: float
    place: str


def read_sessions(reference: FileReference, base: Path, horizon: Horizon) -> list[Session]:
    """All of the file's, by their start. `horizon` gives the zone of stamps that state none."""
    with _opened(reference, base) as table:
        return table.once(
            ("sessions", reference.model_dump_json(exclude={"file"}), horizon.timezone),
            lambda: _in_order(_sessions(table, reference, horizon).values()),
        )


def read_sessions_by_user(
    reference: FileReference, base: Path, horizon: Horizon, user_column: str | None = None
) -> dict[str, list[Session]]:
    """Each user's sessions by their start, from a log of many. A log that names none has one user.

    Every session has an end after its start and an energy. A warning counts the rows without.
    """
    with _opened(reference, base) as table:
        users = table.find(user_column, "user_column") if user_column else _user_column(table)
        sessions = _sessions(table, reference, horizon)
    by_user, unsound = defaultdict(list), []
    for row, session in sessions.items():
        user = users.cells[row] if users else Path(reference.file).stem
        if user and session.end_s > session.start_s and session.energy_kwh >= 0:
            by_user[user].append(session)
        else:
            unsound.append(session.place)
    if unsound:
        logging.getLogger(__name__).warning(
            f"Warning: {printable(reference.file)}: rows with no user, no later time of unplugging "
            f"or no energy are left out: {len(unsound):,}, the first in {unsound[0]}."
        )
    return {user: _in_order(by_user[user]) for user in sorted(by_user)}


@contextmanager
def _opened(reference: FileReference, base: Path) -> Iterator[Table]:
    try:
        yield load_table(path_of(base, reference.file), reference.sheet, reference.encoding)
    except Problem as problem:
        raise InputError(f"{printable(reference.file)}: {problem.worded(flags=False)}") from None


def _user_column(table: Table) -> Column | None:
    repeating = [c for c in table.columns if 1 < len(c.rows_by_text) < len(c.cells) and not c.mark]
    named = [column for column in repeating if _USER_NAME.search(folded(column.name))]
    named = named or [column for column in repeating if names_meters(column.name)]
    # Of "User ID" and "User type", the first has more different cells.
    return max(named, key=lambda column: len(column.rows_by_text), default=None)


def _in_order(sessions: Iterable[Session]) -> list[Session]:
    """A row that is repeated exactly, as where two downloads overlap, counts once."""
    distinct: dict[tuple[float, ...], Session] = {}
    for session in sessions:
        distinct.setdefault(session[:3], session)
    return sorted(distinct.values())


def _sessions(table: Table, reference: FileReference, horizon: Horizon) -> dict[int, Session]:
    """By row."""
    axes = _two_axes(table, reference)
    used = frozenset(column for axis in axes for column in axis.columns)
    starts, ends = (_instants(table, axis, used, reference, horizon) for axis in axes)
    if np.greater(starts, ends).sum() > np.less(starts, ends).sum():
        starts, ends = ends, starts
    rows, _ = filter_rows(table, reference.where, Findings())
    for row in rows:
        if math.isnan(starts[row]) and not math.isnan(ends[row]):
            cause = f"{table.place(row)}: the time of plugging in cannot be read"
            raise Problem(cause, "Write it like 2024-01-17 18:00, or remove the row.")
    rows = sorted((row for row in rows if not math.isnan(starts[row])), key=starts.__getitem__)
    energies = _energies_kwh(table, used, rows, reference).tolist() if rows else []
    return {
        row: Session(starts[row], ends[row], energy_kwh, table.place(row))
        for row, energy_kwh in zip(rows, energies, strict=True)
    }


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
        if mark and mark.wall_s > _NO_TIME_YET_S
        else np.nan
        for mark in timeline.starts
    ]


def _energies_kwh(
    table: Table, used: frozenset[Column], rows: list[int], reference: FileReference
) -> Vector:
    """`rows` are oldest first."""

    def kwh(column: Column) -> Vector:
        factor = reference.scale * _to_kwh(table, column, rows, reference)
        mark = decimal_mark(table, column, rows, reference.decimal, Findings())
        return factor * np.array([to_number(column.cells[row], mark) for row in rows])

    numeric = [column for column in table.columns if column not in used and column.is_numeric]
    counts = [column for column in numeric if _is_named_count(column)]
    fitting = _likely_energies([column for column in numeric if column not in counts])
    if reference.column:
        column = table.find(reference.column[0], "column", prefer=numeric)
    elif len(counts) == 2 and not any(map(_is_named_energy, fitting)):
        return np.abs(kwh(counts[1]) - kwh(counts[0]))
    else:
        column = _only_one(fitting if any(map(_is_named_energy, fitting)) else counts or fitting)
    energies = kwh(column)
    if reference.cumulative is not False and column in counts and _is_a_count(energies):
        others = [other for other in fitting if _is_named_energy(other)]
        raise Problem(
            f"{quoted(column.name)} is the running reading of the charger's meter, "
            "not the energy of a session",
            "Name the column of that energy, as in {}.",
            Option("column", others[0].name if others else "Energy"),
        )
    return energies


def _is_named_count(column: Column) -> bool:
    unit, name = find_unit(column.name), " ".join(sorted(words(column.name)))
    is_energy = unit.kind == "energy" if unit else bool(re.search("meter|zahler|energ", name))
    return is_energy and bool(_COUNT_NAME.search(name))


def _is_named_energy(column: Column) -> bool:
    unit = find_unit(column.name)
    return unit.kind == "energy" if unit else bool(_ENERGY_NAME.search(folded(column.name)))


def _is_a_count(kwh: Vector) -> bool:
    known = kwh[~np.isnan(kwh)]
    climbs = len(known) > _RISES_OF_A_COUNT and bool((np.diff(known) >= 0).all())
    return climbs or bool(len(known) and np.median(known) > _LARGEST_SESSION_KWH)


def _likely_energies(columns: list[Column]) -> list[Column]:
    """The likeliest first, since advice names it."""
    named = list(filter(_is_named_energy, columns))
    fitting = [column for column in named if find_unit(column.name)] or named or columns
    return sorted(
        fitting, key=lambda column: not re.search("energ|charged|geladen", folded(column.name))
    )


def _only_one(fitting: list[Column]) -> Column:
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
