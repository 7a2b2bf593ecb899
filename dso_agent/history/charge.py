"""What a capacity charge adds to the price paid. The history has no home's own peak."""

from collections.abc import Sequence

import numpy as np

from dso_agent.history.bounds import is_flat
from household.arrays import Vector
from scenarios.errors import InputError
from scenarios.history import PastDay
from scenarios.operator import Operator

_COINCIDENCE = 0.55
"""The daily peak of very many homes together, over the sum of their own."""
_BILLED = 0.25
"""Of the estimate: a day whose bills exceed its tariff by less than this bore no charge."""
_RECENT_DAYS = 5


def estimated(day: PastDay, operator: Operator) -> float:
    """Per kWh, had the day borne the charge. The homes' peaks follow from Rusck's formula."""
    taken_kw = _taken_kw(day)
    if not taken_kw.any():
        return 0.0
    coincidence = _COINCIDENCE + (1 - _COINCIDENCE) / len(operator.register) ** 0.5
    energy_kwh = day.horizon.slot_hours * day.horizon.slots * taken_kw.mean()
    return float(operator.capacity_price * taken_kw.max() / coincidence / energy_kwh)


def billed(day: PastDay) -> float | None:
    """Per kWh: how far the bills exceeded the common tariff, if `paid` tells."""
    known = np.isfinite(day.paid - day.tariff) & (day.offtake_kw > 0)
    if not known.any():
        return None
    return float(np.average((day.paid - day.tariff)[known], weights=day.offtake_kw[known]))


def is_charged(day: PastDay, operator: Operator) -> bool:
    """Without `paid`, every day bore the charge but one whose flat tariff left no room for it."""
    if not operator.capacity_price:
        return False
    charge = estimated(day, operator)
    if (excess := billed(day)) is not None:
        return excess > _BILLED * charge
    return not (is_flat(day) and np.nanmax(day.tariff) >= operator.mean_tariff - charge / 2)


def expected(seen: Sequence[PastDay], savings: Sequence[float], operator: Operator) -> float:
    """Per kWh on the coming day. `savings` has what the stagger took off each day's bills."""
    if not operator.capacity_price:
        return 0.0
    recent = list(zip(seen, savings, strict=True))[-_RECENT_DAYS:]
    known = [
        excess + saving
        for day, saving in recent
        if (excess := billed(day)) is not None and is_charged(day, operator)
    ]
    charge = float(np.mean(known or [estimated(day, operator) for day, _ in recent]))
    if charge >= operator.mean_tariff:
        raise InputError(
            f"{operator.source}: [tariff] capacity_price is {operator.capacity_price:g} per kW and "
            f"day. On this history that alone comes to about {charge:.3g} per kWh, and mean_tariff "
            f"is {operator.mean_tariff:g}. Lower it: "
            f"{operator.capacity_price * operator.mean_tariff / charge / 10:.2g} would bring in a "
            "tenth of the revenue."
        )
    return charge


def _taken_kw(day: PastDay) -> Vector:
    return np.maximum(day.offtake_kw[np.isfinite(day.offtake_kw)], 0.0)
