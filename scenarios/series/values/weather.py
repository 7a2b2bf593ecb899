"""Columns of temperature and irradiance, which are read in °C and W/m² alone."""

import re

import numpy as np

from household.arrays import Vector
from scenarios.series.cell_table import Column, Table
from scenarios.series.file_reference import FileReference, Quantity
from scenarios.series.notation.name_matching import folded
from scenarios.series.notation.numerals import to_number, unit_suffix
from scenarios.series.notation.stamps import HOUR_S
from scenarios.series.notation.units import Unit, find_unit
from scenarios.series.problem import Option, Problem, quoted
from scenarios.series.values.stated_units import legend, unit_column

UNITS: dict[Quantity, Unit] = {
    "temperature": Unit("temperature", 1.0, label="°C"),
    "irradiance": Unit("irradiance", 1.0, label="W/m²"),
}
COLDEST_C, HOTTEST_C = -70.0, 58.0
# A pyranometer shows a few watts below zero by night.
_POSSIBLE = {"temperature": (COLDEST_C, HOTTEST_C), "irradiance": (-50.0, 1600.0)}
# A sensor fails now and then, but another unit shows in many rows.
_SHARE_OF_FAULTS = 0.02
_NAMES: dict[Quantity, re.Pattern[str]] = {
    "temperature": re.compile(
        r"temp(?!o|s\b)|outside|outdoor|\bt2m\b|\btt.(?:tu|10)\b|° ?[cf]|[(\[]c[)\]]|_c$"
    ),
    "irradiance": re.compile(
        r"irradi|radiation|strahlung|\bghi\b|\bg\([hi]\)|w ?[/_] ?m|\bfg.lberg|\bgs.10"
    ),
}
_WANTED = {"temperature": "temperature of the air", "irradiance": "global irradiance"}
_NOT_THE_AIR = re.compile(r"dew|apparent|feels|soil|wet|direct|diffuse|terrestrial|tilted")
_OTHER_UNITS = {
    "temperature": {
        "Fahrenheit": re.compile(r"fahrenheit|(?:° ?|deg ?|[(\[]|_| |^)f(?:[)\]]|$)"),
        "kelvin": re.compile(r"kelvin|(?:° ?|deg ?|[(\[]|_| |^)k(?:[)\]]|$)"),
    },
    "irradiance": {
        # DWD's columns of global radiation state no unit.
        "joules per area": re.compile(r"(?<![a-z])[km]?j ?[/_] ?c?m|fg.lberg|gs.10"),
        "kilowatts per area": re.compile(r"(?<![a-z])[km]wh? ?[/_] ?c?m"),
    },
}
_WATT_HOURS = re.compile(r"wh ?[/_] ?m")


def quantity_named(text: str) -> Quantity | None:
    return next((quantity for quantity, name in _NAMES.items() if name.search(folded(text))), None)


def named_like(columns: list[Column], quantity: Quantity) -> list[Column]:
    named = [column for column in columns if _NAMES[quantity].search(folded(column.name))]
    return [c for c in named if not _NOT_THE_AIR.search(folded(c.name))] or named or columns


def weather_unit(
    table: Table, column: Column, reference: FileReference, quantity: Quantity, step_s: int | None
) -> Unit:
    unit, beside = UNITS[quantity], unit_column(table, column)
    remedy = f"Convert it to {unit.label}, or download it in that unit."
    stated = [column.name, *map(unit_suffix, column.sample[:1]), *legend(table, column)]
    stated += beside.sample if beside and len(beside.sample) == 1 else []
    for text in [reference.unit] if reference.unit else stated:
        others = [
            name for name, sign in _OTHER_UNITS[quantity].items() if sign.search(folded(text))
        ]
        if _WATT_HOURS.search(folded(text)) and step_s not in (None, HOUR_S):
            others.append("watt-hours per area and interval")
        if others:
            raise Problem(f"{quoted(column.name)} is in {others[0]}, not in {unit.label}", remedy)
        if (other := find_unit(text)) and quantity == "temperature":
            cause = f"{quoted(column.name)} is in {other.label}, but a temperature is needed here"
            raise Problem(cause, "Choose another with {}.", Option("column", "NAME"))
    if not reference.column and _is_something_else(column, quantity):
        raise Problem(
            f"no column is named like the {_WANTED[quantity]}",
            "Download that, or confirm another, as in {}.",
            Option("column", column.name),
        )
    if not reference.trust_size:
        key = ("weather's size", column, unit, reference.scale, reference.decimal)
        table.once(key, lambda: _check_size(table, column, unit, reference))
    return unit


def _is_something_else(column: Column, quantity: Quantity) -> bool:
    name = folded(column.name)
    is_other = quantity_named(name) or find_unit(column.name)
    return bool(_NOT_THE_AIR.search(name) or (is_other and not _NAMES[quantity].search(name)))


def _check_size(table: Table, column: Column, unit: Unit, reference: FileReference) -> None:
    """Over the whole file, since a winter's day in Fahrenheit passes for a summer's in Celsius."""
    mark = reference.decimal or column.mark or "."
    values = reference.scale * np.array([to_number(cell, mark) for cell in column.cells])
    high = np.flatnonzero(values > _POSSIBLE[unit.kind][1])
    if len(high) > max(1, _SHARE_OF_FAULTS * np.isfinite(values).sum()):
        likely = "Fahrenheit or kelvin" if unit.kind == "temperature" else "another unit"
        raise Problem(
            f"{table.place(high[0])} has {values[high[0]]:g} in {quoted(column.name)}, and "
            f"{len(high) - 1:,} more rows are as high, which looks like {likely}",
            f"Convert it to {unit.label}, or download it in that unit.",
        )


def without_placeholders(raw: Vector, unit: Unit, reference: FileReference) -> Vector:
    """Weather services write -999 or 9999 where a value is missing."""
    lowest, highest = _POSSIBLE[unit.kind]
    values = raw * reference.scale
    possible = (values >= lowest) & (reference.trust_size | (values <= highest))
    return np.where(possible, raw, np.nan)
