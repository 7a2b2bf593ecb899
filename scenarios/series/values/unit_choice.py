"""Settling a column's unit, and questioning values that it makes absurd."""

import re
from collections.abc import Sequence

import numpy as np

from household.arrays import Vector
from scenarios.series.cell_table import Column, Table
from scenarios.series.file_reference import FileReference, Quantity
from scenarios.series.notation.name_matching import folded
from scenarios.series.notation.units import (
    EITHER,
    ROUGHLY_PER_EURO,
    Unit,
    currency_in,
    find_unit,
    mentions_price,
)
from scenarios.series.problem import Findings, Option, Problem, quoted
from scenarios.series.values import weather
from scenarios.series.values.stated_units import hints_at_other_unit, stated_unit

# Europe's dearest days averaged 0.7 EUR/kWh, and hardly a day stays under 1 EUR/MWh throughout.
_DEAREST_EUR_PER_KWH, _CHEAPEST_EUR_PER_KWH = 3.0, 0.001
# A home that seems to average more is more likely measured in watts.
_LARGEST_UNLABELLED_KW = 100.0
_ENERGY_NAME = re.compile("consum|consom|verbr|forbr|volum|energ|usage|reading|import|export")

_ASSUMED_KW = Unit("power", 1.0, label="kW")


def choose_unit(
    table: Table,
    column: Column,
    rows: Sequence[int],
    reference: FileReference,
    quantity: Quantity | None,
    findings: Findings,
    step_s: int | None,
) -> Unit:
    """`step_s` is the usual length of a row, or None for a plain list of one value a slot."""
    stated = None if quantity in weather.UNITS else stated_unit(table, column, rows)
    if quantity is None and not stated:
        quantity = weather.quantity_named(reference.unit or column.name)
    if quantity and quantity in weather.UNITS:
        unit = weather.weather_unit(table, column, reference, quantity, step_s)
        findings.facts["Unit"] = f"{unit.label} (the only one for {quantity})"
        return unit
    if reference.unit:
        unit, reason = _given(reference.unit), "as told"
        is_price = stated[0].kind == "price" if stated else mentions_price(column.name)
        if is_price and unit.kind != "price":
            cause = f"{quoted(column.name)} is a price, and {unit.label} is not a unit of price"
            raise Problem(cause, "Give one such as {}.", Option("unit", "EUR/MWh"))
        if stated and not unit.agrees_with(stated[0]):
            cause = f"the file says {stated[0].label}, but it is read as {unit.label}"
            remedy = "Drop {} if the file is right."
            findings.warnings.append(Problem(cause, remedy, Option("unit", reference.unit)))
    elif stated:
        unit, reason = stated
    else:
        unit, reason = _assumed(table, column, quantity, step_s, findings), "the file states none"
    if quantity and unit.quantity != quantity:
        raise Problem(
            f"{quoted(column.name)} is in {unit.label}, but a {quantity} is needed here",
            "Choose another with {}, or correct it with {}.",
            Option("column", "NAME"),
            Option("unit", "EUR/MWh" if quantity == "price" else "kW"),
        )
    findings.facts["Unit"] = f"{unit.label} ({reason})"
    return unit


def _given(text: str) -> Unit:
    if unit := find_unit(text):
        return unit
    raise Problem(
        f"{quoted(text)} is not a known unit",
        "Give W, kW, MW, Wh, kWh, MWh, or a price such as EUR/kWh, ct/kWh or {}.",
        Option("unit", "EUR/MWh"),
    )


def _assumed(
    table: Table, column: Column, quantity: Quantity | None, step_s: int | None, findings: Findings
) -> Unit:
    """A bare number is per kWh or in kW, as a number in a scenario is."""
    is_price = quantity == "price" or (quantity is None and mentions_price(column.name))
    # Over an hour, kW and kWh are the same number.
    could_be_energy = not is_price and step_s not in (None, 3600)
    if (
        (quantity is None and step_s is not None)
        or hints_at_other_unit(table, column)
        or (could_be_energy and _ENERGY_NAME.search(folded(column.name)))
    ):
        raise Problem(
            f"the file states no unit of price, power or energy for {quoted(column.name)}",
            "Give it, as in {}, {} or {}.",
            *(Option("unit", name) for name in _examples(column, is_price, quantity)),
        )
    if is_price:
        return Unit("price", 1.0, currency_in(column.name), "per kWh")
    if could_be_energy:
        cause = f"the file states no unit for {quoted(column.name)}, so it is read as kW"
        remedy = "Confirm with {}, or give {} if it is the energy of each interval."
        findings.warnings.append(
            Problem(cause, remedy, Option("unit", "kW"), Option("unit", "kWh"))
        )
    return _ASSUMED_KW if quantity else Unit("power", 1.0, label=EITHER)


def _examples(column: Column, is_price: bool, quantity: Quantity | None) -> tuple[str, ...]:
    money = currency_in(column.name) or "EUR"
    if is_price:
        return f"{money}/MWh", f"{money}/kWh", "ct/kWh"
    return "kWh", "kW", "W" if quantity else f"{money}/MWh"


def odd_size(column: Column, raw: Vector, unit: Unit, reference: FileReference) -> Problem | None:
    """`raw` is the column's numbers around the day, before the unit and the scale."""
    sizes = np.abs(raw[~np.isnan(raw)]) * unit.factor
    if reference.trust_size or not sizes.any():
        return None
    usual = sizes.mean() * min(1.0, abs(reference.scale))
    money = unit.currency or "EUR"
    if unit.kind == "price" and usual > _DEAREST_EUR_PER_KWH * ROUGHLY_PER_EURO[money]:
        finding = (
            f"averages {usual:.4g} per kWh, which looks a hundred or a thousand times too high"
        )
        better = f"{money}/MWh"
    elif unit.kind == "price" and sizes.max() < _CHEAPEST_EUR_PER_KWH and unit.factor < 1:
        finding = f"never passes {sizes.max():.2g} per kWh, which looks a thousand times too low"
        better = f"{money}/kWh"
    elif unit is _ASSUMED_KW and usual > _LARGEST_UNLABELLED_KW:
        finding, better = f"averages {usual:.4g} kW, which looks a thousand times too high", "W"
    else:
        return None
    return Problem(
        f"read as {unit.label}, {quoted(column.name)} {finding}",
        "Correct the unit, as in {}, or confirm the values with {}.",
        Option("unit", better),
        Option("trust_size", True),
    )
