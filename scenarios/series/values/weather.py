"""Columns of temperature and irradiance, which are read in °C and W/m² alone."""

import re

import numpy as np

from household.arrays import Vector
from scenarios.series.cell_table import Column
from scenarios.series.file_reference import FileReference, Quantity
from scenarios.series.notation.name_matching import folded
from scenarios.series.notation.numerals import unit_suffix
from scenarios.series.notation.units import Unit, find_unit
from scenarios.series.problem import Option, Problem, quoted

UNITS: dict[Quantity | None, Unit] = {
    "temperature": Unit("temperature", 1.0, label="°C"),
    "irradiance": Unit("irradiance", 1.0, label="W/m²"),
}
COLDEST_C, HOTTEST_C = -70.0, 58.0
_BRIGHTEST_W_M2 = 1600.0
_NAMES = {
    "temperature": re.compile(r"temp|outside|outdoor|\bt2m\b|\btt.tu\b|° ?c|[(\[]c[)\]]|_c$"),
    "irradiance": re.compile(r"irradi|radiation|strahlung|\bghi\b|g\(h\)|w ?[/_] ?m"),
}
_NOT_THE_AIR = re.compile(r"dew|apparent|feels|soil|wet|direct|diffuse")
_OTHER_UNITS = {
    "temperature": re.compile(r"fahrenheit|kelvin|(?:° ?|deg ?|[(\[]|_|^)[fk](?:[)\]]|$)"),
    "irradiance": re.compile(r"(?<![a-z])(?:[km]?j|[km]wh?) ?[/_] ?c?m"),
}


def named_like(columns: list[Column], quantity: Quantity) -> list[Column]:
    named = [column for column in columns if _NAMES[quantity].search(folded(column.name))]
    return [c for c in named if not _NOT_THE_AIR.search(folded(c.name))] or named or columns


def weather_unit(column: Column, reference: FileReference, quantity: Quantity) -> Unit:
    unit, stated = UNITS[quantity], [column.name, *map(unit_suffix, column.sample[:1])]
    for text in [reference.unit] if reference.unit else stated:
        if _OTHER_UNITS[quantity].search(folded(text)):
            cause = f"{quoted(column.name)} is not in {unit.label}"
            raise Problem(cause, f"Convert it to {unit.label}, or download it in that unit.")
        if (other := find_unit(text)) and quantity == "temperature":
            cause = f"{quoted(column.name)} is in {other.label}, but a temperature is needed here"
            raise Problem(cause, "Choose another with {}.", Option("column", "NAME"))
    return unit


def odd_weather(column: Column, values: Vector, unit: Unit) -> Problem | None:
    highest = float(np.nanmax(values))
    if highest <= (HOTTEST_C if unit.kind == "temperature" else _BRIGHTEST_W_M2):
        return None
    likely = "Fahrenheit or kelvin" if unit.kind == "temperature" else "another unit"
    cause = f"{quoted(column.name)} reaches {highest:g}, which looks like {likely}"
    return Problem(cause, f"Convert it to {unit.label}.")
