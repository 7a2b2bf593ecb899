"""Trials: how a street that has shown no response to prices gets the chance to show one."""

from collections.abc import Sequence

import numpy as np
from scipy.ndimage import gaussian_filter1d

from dso_agent.history.bounds import is_flat
from dso_agent.history.model import DECISIVE
from household.arrays import Vector
from scenarios.history import PastDay

_STEP, _STEPS, _DAYS_A_STEP = 0.4, 4, 2
"""A series of trials widens by this share of the mean tariff, so many times, and this often.
On fifty homes, a response that is worth a quarter of the peak hides in the noise of the first."""
_PROMISING = 1.0
_PAUSE_DAYS = 42
"""Of flat days, after which the next series begins."""
_SMOOTH_HOURS = 1.0


def trial_spans(seen: Sequence[PastDay], support: float) -> list[float]:
    """How far today's trial may run from low to high, in mean tariffs and widest first.

    There are none once the series is over. That depends on the `support`, the log odds of a
    response: it ends at once if they are decisively against, and runs on while they are promising.
    """
    tried = flat_days = 0
    for day in seen:
        flat_days = flat_days + 1 if is_flat(day) else 0
        tried = 0 if flat_days >= _PAUSE_DAYS else tried + (not flat_days)
    length = _STEPS * _DAYS_A_STEP * (2 if support > _PROMISING else 1)
    if tried >= (1 if support <= -DECISIVE else length):
        return []
    steps = min(1 + (tried + 1) // _DAYS_A_STEP, _STEPS)
    return [_STEP * step for step in range(steps, 0, -1)]


def trial_shape(load: Vector, slot_hours: float) -> Vector:
    """From 0 to 1, and dear where the load is high, which is where a response would be of use."""
    smooth = gaussian_filter1d(load, _SMOOTH_HOURS / slot_hours, mode="wrap")
    return (smooth - smooth.min()) / (np.ptp(smooth) or 1.0)
