"""A capacity for a sample community: one that the flat tariff breaks, and that can be met."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from household.arrays import Vector
from household.controllers import controller_of
from household.home import Home
from household.tariff import Tariff
from scenarios.checks.feasibility import reachable_rise
from scenarios.horizon import Horizon
from scenarios.operator import Operator
from scenarios.samples.assumptions import MEAN_TARIFF

LowestPeak = Callable[[Operator, Sequence[Home]], float]
"""The lowest peak, in kW, that some acceptable tariff is known to give."""

EVENING_HOUR = 17

_MARGIN = 1.1
"""The capacity is at least this multiple of a peak that the homes can reach."""
_TIGHTNESS = 0.6
"""How far the capacity lies from the evening's peak towards the lowest peak that is possible."""
_SURVEYED = 100
"""Homes are drawn alike, so this many give the evening's peak of any number to about a tenth."""
_LEAST_RELIEF = 0.01
"""Of the flat peak. Homes that move less than this leave no room for a capacity in between."""


def evening_capacity(homes: Sequence[Home], horizon: Horizon) -> float:
    """Between the evening's peak under the flat tariff and a peak that some schedules meet."""
    evening = [start.hour >= EVENING_HOUR for start in horizon.local_starts]
    surveyed = homes[:_SURVEYED]
    peak_kw = _flat_offtake(surveyed)[evening].max() * (len(homes) / len(surveyed))
    lowest_kw = reachable_rise(homes, np.zeros(horizon.slots))
    capacity_kw = max(peak_kw - _TIGHTNESS * (peak_kw - lowest_kw), _MARGIN * lowest_kw)
    return math.ceil(10 * capacity_kw) / 10


def halfway_capacity(homes: Sequence[Home], lowest_kw: float) -> float | None:
    """Between the flat tariff's peak and `lowest_kw`. None if the two hardly differ."""
    peak_kw = float(_flat_offtake(homes).max())
    if peak_kw - lowest_kw <= _LEAST_RELIEF * peak_kw:
        return None
    # As few digits as leave it near the middle.
    digits = max(1, 1 - math.floor(math.log10(peak_kw - lowest_kw)))
    return round((peak_kw + lowest_kw) / 2, digits)


def _flat_offtake(homes: Sequence[Home]) -> Vector:
    flat = np.full(homes[0].layout.slots, MEAN_TARIFF)
    actions = (
        (home, controller_of(home).schedule(Tariff(flat), np.zeros_like(flat))) for home in homes
    )
    return np.sum([home.layout.offtake @ action for home, action in actions], axis=0)
