"""A vehicle's plug-in window, from local clock times to power in each slot."""

from functools import lru_cache

import numpy as np

from household.arrays import Vector
from household.home import Vehicle
from scenarios.horizon import Horizon

DAY_MINUTES = 24 * 60


def vehicle(
    horizon: Horizon, energy_kwh: float, power_kw: float, arrival: float, departure: float
) -> Vehicle:
    """`arrival` and `departure` are minutes on the local clock. Equal times mean all day."""
    start = _elapsed(horizon, arrival)
    plugged_in = _elapsed(horizon, departure) - start
    if departure <= arrival:  # The day's early hours stand for the coming night.
        plugged_in += horizon.slots * horizon.slot_minutes
    charging = min(60 * energy_kwh / power_kw, plugged_in)
    return Vehicle(
        energy_kwh,
        available_kw=power_kw * covered(horizon, start, plugged_in),
        desired_kw=power_kw * covered(horizon, start, charging),
    )


@lru_cache(maxsize=4096)
def _elapsed(horizon: Horizon, clock: float) -> float:
    """Minutes from the start of the day until the clock first shows `clock` or a later time."""
    for slot, start in enumerate(horizon.local_starts):
        into_slot = clock - (60 * start.hour + start.minute)
        if into_slot < horizon.slot_minutes:
            return slot * horizon.slot_minutes + max(into_slot, 0)
    return horizon.slots * horizon.slot_minutes


def covered(horizon: Horizon, start: float, minutes: float) -> Vector:
    """The share of each slot inside a span that may run on into a second copy of the day."""
    edges = horizon.slot_minutes * np.arange(2 * horizon.slots + 1, dtype=float)
    inside = np.diff(np.clip(edges, start, start + minutes))
    return inside.reshape(2, -1).sum(axis=0) / horizon.slot_minutes
