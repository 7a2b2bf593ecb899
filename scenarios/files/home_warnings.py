"""What a home's file allows, but what is more likely a slip than meant."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from household.arrays import Vector
from scenarios.files.declaration import Context
from scenarios.files.home_keys import HomeFile
from scenarios.files.report import Place, Report

_DEAR_CURRENCIES = ("AUD", "CAD", "CHF", "EUR", "GBP", "NZD", "USD")
_SUSPECT_PRICE = 5.0
"""No day's median price per kWh comes near this in those currencies; one per MWh exceeds it."""

_UNITS = {"kw": "kW", "kwh": "kWh"}
_SUSPECT_SIZE = {"kW": 100.0, "kWh": 500.0}
"""More than any house has, and less than its devices come to in W and in Wh."""


def warn_of_slips(file: HomeFile, context: Context, report: Report) -> None:
    written = list(written_values(report.entries))
    for place, size, unit in _sizes(written):
        if size > _SUSPECT_SIZE[unit]:
            report.warn(
                place,
                f"{'reaches' if 'profile_kw' in place else 'is'} {size:g} {unit}, which for a home "
                f"looks like {unit[1:]}. If it is, divide it by 1000.",
            )
    for name in ("retail_price", "feed_in_price"):
        if warning := price_warning(getattr(file, name), context.currency):
            report.warn((name,), warning)
    if (battery := file.battery) and battery.capacity_kwh and battery.initial_soc < battery.min_soc:
        report.warn(
            ("battery", "initial_soc"),
            f"is {battery.initial_soc:g}, below min_soc of {battery.min_soc:g}. The battery first "
            "charges up to that at full power, whatever the tariff.",
        )
    if file.pv and (lowest_kw := file.pv.profile_kw.min()) < 0:
        report.warn(
            ("pv", "profile_kw"),
            f"is negative, down to {1000 * lowest_kw:g} W, and was taken as 0 there. "
            "That is usually the inverter's own draw by night.",
        )
    for place, value in written:
        date = value.get("date") if isinstance(value, dict) else None
        days = context.horizon.days if date and context.horizon else ()
        if other := next((day.date for day in days if str(day.date) != str(date)), None):
            report.warn(
                place,
                f"is taken from {date}, but the tariff is for {other}. "
                "Remove its date, unless that day is meant to stand in.",
            )


def price_warning(prices: Vector, currency: str | None) -> str | None:
    if currency not in _DEAR_CURRENCIES or abs(prices).max() <= _SUSPECT_PRICE:
        return None
    if (typical := float(np.median(abs(prices)))) <= _SUSPECT_PRICE:
        return None
    return (
        f"is about {typical:g} {currency} per kWh. "
        "Is it in cents, or per MWh? Then divide it by 100, or by 1000."
    )


def written_values(entries: dict[str, Any]) -> Iterator[tuple[Place, Any]]:
    """Every key of a sound file, with its value as it was written."""
    for name, value in entries.items():
        if isinstance(value, dict) and "file" not in value:
            yield from (((name, key), inner) for key, inner in value.items())
        else:
            yield (name,), value


def _sizes(values: list[tuple[Place, Any]]) -> Iterator[tuple[Place, float, str]]:
    """Those that were typed. A series file's size is judged where it is read, by its unit."""
    for place, written in values:
        unit = _UNITS.get(str(place[-1]).rpartition("_")[2])
        if unit and not isinstance(written, dict):
            yield place, max(written) if isinstance(written, list) else written, unit
