"""The kinds of value that both kinds of scenario file share: series, weights and names."""

from pathlib import Path
from typing import Any

import numpy as np
from pydantic import ValidationError

from household.arrays import Indices, Vector, Weight
from scenarios.errors import InputError
from scenarios.files.table import ANY, NOT_NEGATIVE, Layout, Range, Table, is_number, nearest, shown
from scenarios.horizon import SLOT_MINUTES, Horizon
from scenarios.series import FileReference, Quantity, read_series

FORMAT = 1
MAX_NAME_CHARACTERS = 64

_SERIES = 'a number, a list with one number for each slot, or { file = "…" }'
_WEIGHT = "a number, a list with one number for each slot, or a square matrix as a list of rows"
_POSSIBLE_SLOTS = {
    minutes // step for minutes in range(22 * 60, 26 * 60 + 1, 30) for step in SLOT_MINUTES
}
_SPANS_SHOWN = 4


def top_table(path: Path, entries: dict[str, Any], layout: Layout, problems: list[str]) -> Table:
    """Stop at a newer format, whose other keys would only draw misleading complaints."""
    version = entries.get("format", FORMAT)
    if type(version) is int and version > FORMAT:
        raise InputError(
            f"{path}: format is {version}, but this Stackelgrid reads format {FORMAT}. "
            "Upgrade Stackelgrid."
        )
    top = Table(path, entries, layout, problems)
    top.choice("format", (FORMAT,))
    return top


def name_of(table: Table) -> str | None:
    name = table.text("name", 'the home\'s name, such as "home-01"')
    if name is None or (
        0 < len(name) <= MAX_NAME_CHARACTERS and name.isprintable() and name == name.strip()
    ):
        return name
    table.refuse_value(
        "name", f"1 to {MAX_NAME_CHARACTERS} printable characters, with no space at either end"
    )
    return None


def spans(horizon: Horizon, slots: Indices) -> str:
    """Name slots by the local clock, as in `17:00-20:00, 22:00-23:00`."""
    clock = [f"{start:%H:%M}" for start in horizon.local_starts] + ["24:00"]
    runs = np.split(slots, np.flatnonzero(np.diff(slots) > 1) + 1)
    words = [f"{clock[run[0]]}-{clock[run[-1] + 1]}" for run in runs]
    return ", ".join(words[:_SPANS_SHOWN]) + " and later" * (len(words) > _SPANS_SHOWN)


def series(
    table: Table,
    key: str,
    horizon: Horizon | None,
    quantity: Quantity,
    allowed: Range = ANY,
    default: float | None = None,
) -> Vector:
    """One value a slot. Without a horizon, only the form is checked and the values are NaN."""
    slots = horizon.slots if horizon else 1
    if key not in table and default is not None:
        return np.full(slots, default)
    if table.require(key, _SERIES):
        value = table.entries[key]
        if is_number(value):
            return np.full(slots, table.number(key, allowed))
        if isinstance(value, dict):
            value = _from_file(table, key, horizon, quantity)
        elif not isinstance(value, list):
            table.refuse_value(key, _SERIES)
        if isinstance(value, list) and _fits(table, key, value, horizon, allowed) and horizon:
            return np.array(value, dtype=float)
    return np.full(slots, np.nan)


def weight(table: Table, key: str, horizon: Horizon | None, default: float | None = None) -> Weight:
    value = table.entries.get(key)
    if value is None and default is None:
        table.require(key, _WEIGHT)
    elif value is None or is_number(value):
        return np.array(table.number(key, NOT_NEGATIVE, default))
    elif not isinstance(value, list):
        table.refuse_value(key, _WEIGHT)
    elif value and all(isinstance(row, list) for row in value):
        if _is_matrix(table, key, value, horizon):
            return np.array(value, dtype=float)
    elif _fits(table, key, value, horizon, NOT_NEGATIVE):
        return np.array(value, dtype=float)
    return np.array(np.nan)


def _is_matrix(table: Table, key: str, rows: list[list[Any]], horizon: Horizon | None) -> bool:
    if not _has_a_days_length(table, key, len(rows), "row", horizon):
        return False
    for number, row in enumerate(rows, 1):
        if len(row) != len(rows):
            table.refuse(key, f"has {len(row)} values in row {number}. Give each row {len(rows)}.")
            return False
        if not _fits(table, f"{key}, row {number},", row, horizon, ANY):
            return False
    diagonal = [row[i] for i, row in enumerate(rows)]
    return _fits(table, f"{key}, on its diagonal,", diagonal, horizon, NOT_NEGATIVE)


def _fits(
    table: Table, key: str, values: list[Any], horizon: Horizon | None, allowed: Range
) -> bool:
    right_length = _has_a_days_length(table, key, len(values), "value", horizon)
    bad = [i for i, value in enumerate(values) if not (is_number(value) and allowed.holds(value))]
    if bad:
        when = f" (wrong at {spans(horizon, np.array(bad))})" if horizon and right_length else ""
        table.refuse(
            key,
            f"has {shown(values[bad[0]])} as value {bad[0] + 1}{when}. "
            f"Make every value {allowed.words}.",
        )
    return right_length and not bad


def _has_a_days_length(
    table: Table, key: str, length: int, item: str, horizon: Horizon | None
) -> bool:
    if length == horizon.slots if horizon else length in _POSSIBLE_SLOTS:
        return True
    day = "no day has that many slots"
    if horizon:
        hours = horizon.slots * horizon.slot_hours
        day = (
            f"{horizon.date} in {horizon.timezone} has {horizon.slots} slots of "
            f"{horizon.slot_minutes} minutes{' (the clocks change)' * (hours != 24)}"
        )
    table.refuse(
        key,
        f"has {length} {item}{'s' * (length != 1)}, but {day}. "
        f"Give one {item} for each slot, or a single number.",
    )
    return False


def _from_file(
    table: Table, key: str, horizon: Horizon | None, quantity: Quantity
) -> list[float] | None:
    try:
        reference = FileReference.model_validate(table.entries[key])
    except ValidationError as error:
        faults = {str(fault["loc"][0]): fault for fault in error.errors()}
        if "file" not in table.entries[key] and nearest("file", table.entries[key]):
            del faults["file"]  # It is there, but misspelt.
        for option, fault in faults.items():
            table.refuse(f"{key}:", _option_problem(option, fault["type"], fault["msg"]))
        return None
    if horizon is None:
        file = table.path.parent / reference.file.replace("\\", "/")
        if not _exists(file):
            table.refuse(
                f"{key}:", f"there is no file {file}. Paths start from this file's folder."
            )
        return None
    try:
        return read_series(reference, table.path.parent, horizon, quantity).tolist()
    except InputError as error:
        for problem in error.problems:
            table.refuse(f"{key}:", problem)
        return None


def _exists(file: Path) -> bool:
    try:
        return file.expanduser().is_file()
    except (OSError, RuntimeError):
        return False


def _option_problem(option: str, kind: str, message: str) -> str:
    if kind == "missing":
        return f'{option} is missing. Add it, as in {{ file = "prices.csv" }}.'
    if kind == "extra_forbidden":
        known = FileReference.model_fields
        meant = nearest(option, known)
        remedy = f"Did you mean {meant}?" if meant else f"Use one of {', '.join(known)}."
        return f"unknown key {shown(option)}. {remedy}"
    return f"{option} is not valid. {message.removeprefix('Value error, ')}."
