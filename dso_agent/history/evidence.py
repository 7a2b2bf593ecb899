"""Past days on one 24-hour clock, so that days of 23 and 25 hours count like any other."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from dso_agent.history.responses import responses_for
from household.arrays import Indices, Mask, Matrix, Vector
from scenarios.history import PastDay
from scenarios.horizon import Horizon
from scenarios.operator import Operator

_FRIDAY, _SATURDAY, _SUNDAY = 4, 5, 6


@dataclass(frozen=True, eq=False)
class Evidence:
    """What all meters' models share. The first axis is the day, oldest first."""

    hours: Vector
    age_days: Vector
    """Counted from the latest of them."""
    calendar: Mask
    """By day: which of the profiles count on it."""
    power_kw: Matrix
    """By day, response and slot: what each response did at that day's prices."""
    own_slopes: Matrix
    usual: Mask


def evidence_of(days: Sequence[PastDay], operator: Operator) -> Evidence:
    hours = clock_hours(operator.horizon)
    responses = responses_for(hours, operator.mean_tariff, operator.stagger)
    prices = (filled(on_clock(day.tariff + day.market_price, day.horizon)) for day in days)
    placements = [responses.at(price) for price in prices]
    return Evidence(
        hours,
        np.array([(days[-1].date - day.date).days for day in days], dtype=float),
        np.array([calendar_of(day.horizon) for day in days]),
        np.array([placement.power_kw for placement in placements]),
        np.array([placement.own_slopes for placement in placements]),
        responses.usual,
    )


def calendar_of(horizon: Horizon) -> Mask:
    """Any day, a day off, and the eve of one, when nobody needs the car early next morning."""
    weekday = horizon.date.weekday()
    return np.array([True, weekday in (_SATURDAY, _SUNDAY), weekday in (_FRIDAY, _SATURDAY)])


def clock_hours(horizon: Horizon) -> Vector:
    """The middle of each slot of an ordinary day."""
    return np.arange(horizon.slot_hours / 2, 24, horizon.slot_hours, dtype=float)


def clock_slots(horizon: Horizon) -> Indices:
    """Each slot's number on an ordinary day."""
    minutes = np.array([60 * start.hour + start.minute for start in horizon.local_starts])
    return minutes // horizon.slot_minutes


def on_clock(values: Vector, horizon: Horizon) -> Vector:
    """A skipped hour is NaN. Of a repeated one, the second counts."""
    ordinary = np.full(len(clock_hours(horizon)), np.nan)
    ordinary[clock_slots(horizon)] = values
    return ordinary


def filled(values: Vector) -> Vector:
    known = np.flatnonzero(np.isfinite(values))
    return np.interp(np.arange(len(values)), known, values[known])


def carried(values: Vector, source: Horizon, target: Horizon) -> Vector:
    """One day's values at the same local times of another."""
    return filled(on_clock(values, source))[clock_slots(target)]
