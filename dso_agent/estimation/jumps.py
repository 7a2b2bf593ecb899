"""Tells from the meter readings alone which homes answer by jumps.

A home that only minimises its bill solves a linear program. A small change of the tariff either
leaves its answer exactly as it was, or moves a whole vehicle or battery to another slot. No smooth
model follows that.
"""

from collections.abc import Sequence

import numpy as np

from dso_agent.community.observation import Observation
from household.arrays import Mask

_STEEP = 4.0
"""Homes' peaks for each typical tariff. A home with a comfort term stays below one."""

_WHOLE_DEVICE = 0.5
"""The share of a home's peak that a vehicle or a battery moves at once."""

_STILL = 1e-7
"""The share of a home's peak that is a solver's rounding."""

MANY = 0.1
"""With a smaller share of such homes, a model of the others still finds the better tariff."""


def still_homes(seen: Sequence[Observation]) -> Mask:
    """Those that the first probe did not move at all."""
    moved_kw = abs(seen[1].home_offtake_kw - seen[0].home_offtake_kw).max(axis=1)
    return moved_kw <= _STILL * home_peak_kw(seen)


def jumping_homes(seen: Sequence[Observation], tariff_scale: float) -> Mask:
    """Those that moved a whole device for a tiny change, or after a probe had left them still."""
    tariffs, peak_kw = np.array([one.tariff for one in seen]), home_peak_kw(seen)
    still, jumping = still_homes(seen), np.zeros(len(seen[0].actions), dtype=bool)
    for number, later in enumerate(seen[1:], start=1):
        earlier = seen[int(abs(tariffs[:number] - later.tariff).max(axis=1).argmin())]
        moved = abs(later.home_offtake_kw - earlier.home_offtake_kw).max(axis=1) / peak_kw
        change = abs(later.sent.home_prices - earlier.sent.home_prices).max(axis=-1) / tariff_scale
        # The signal is in kW, and moves no comfort home by more than twice itself.
        pushed = 2 * abs(later.congestion_signal - earlier.congestion_signal).max() / peak_kw
        jumping |= moved > pushed + np.maximum(_STEEP * change, _WHOLE_DEVICE / 2)
        jumping |= still & (moved > pushed + _WHOLE_DEVICE)
    return jumping


def home_peak_kw(seen: Sequence[Observation]) -> float:
    return max(float(seen[0].home_offtake_kw.max(axis=1).mean()), 1e-3)
