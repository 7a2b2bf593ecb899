"""Where the designed tariff moves the community's offtake, against the flat one."""

import numpy as np

from dso_agent.result import Result
from household.arrays import Mask

_NEAR_PEAK = 0.9
"""A slot belongs to the day's peak from this share of the highest offtake."""
_RAISED = 0.1
"""A slot was raised if it gained this share of the highest offtake."""


class Shift:
    def __init__(self, result: Result) -> None:
        flat_kw, designed_kw = np.array(result.flat_offtake_kw), np.array(result.offtake_kw)
        rise_kw, hours = designed_kw - flat_kw, result.horizon.slot_minutes / 60
        self.added_kwh = hours * float(np.maximum(rise_kw, 0).sum())
        self.removed_kwh = hours * float(np.maximum(-rise_kw, 0).sum())
        self.moved_kwh = min(self.added_kwh, self.removed_kwh)
        """What left some slots and came back in others."""
        self.most_raised = int(rise_kw.argmax())
        peak_kw = designed_kw.max()
        self.new_peak: Mask = (designed_kw >= _NEAR_PEAK * peak_kw) & (rise_kw > _RAISED * peak_kw)
        self.new_peak_kw = float(designed_kw[self.new_peak].max(initial=0.0))
        self.replaced_kw = float(flat_kw[self.new_peak].max(initial=0.0))
        """The most that the new peak's slots took under the flat tariff."""
