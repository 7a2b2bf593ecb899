"""Days on one 24-hour clock, so that days of 23 and 25 hours count like any other."""

import numpy as np

from household.arrays import Indices, Matrix, Vector
from scenarios.horizon import Horizon


def clock_hours(horizon: Horizon) -> Vector:
    """The middle of each slot of an ordinary day."""
    return np.arange(horizon.slot_hours / 2, 24, horizon.slot_hours, dtype=float)


def clock_slots(horizon: Horizon) -> Indices:
    """Each slot's number on an ordinary day."""
    if horizon.slots * horizon.slot_hours == 24:
        return np.arange(horizon.slots)
    minutes = np.array([60 * start.hour + start.minute for start in horizon.local_starts])
    return minutes // horizon.slot_minutes


def hours_apart(first: Matrix, second: Vector | float) -> Matrix:
    """On a clock, where 23:00 is two hours from 01:00."""
    return abs((first - second + 12) % 24 - 12)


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
