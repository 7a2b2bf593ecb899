"""What the page says, worked out from the result. The templates only put it into words."""

import math
from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from statistics import median

import numpy as np

from dso_agent.result import Result
from household.arrays import Mask
from stackelgrid.outputs.bills import Bill, bills_of
from stackelgrid.outputs.publication import horizon_of

FEW_HOMES = 25
"""Up to here every home gets a row in plain view. Beyond, the page sums up and folds the rows."""

_EXTREMES = 5
_SIGNAL_KW = 1e-6
"""A smaller congestion signal moves no home by more than a milliwatt."""
_OVERLOAD_SHARE = 1e-3
"""More than the clearing leaves, also where readings are rounded."""
_SOME_KWH = 1e-6
"""A community that lives on its own sun takes nothing, and pays nothing for each kWh."""

_LEARNED = {
    "sensitivity": ("Sensitivity", "", 1),
    "load_energy_kwh": ("Load", "kWh", 1),
    "battery_power_kw": ("Battery power", "kW", 1),
    "battery_usable_kwh": ("Battery range", "kWh", 1),
    "ev_energy_kwh": ("EV energy", "kWh", 1),
    "ev_power_kw": ("EV power", "kW", 1),
    "pv_peak_kw": ("PV peak", "kW", 1),
    "connection_kw": ("Connection", "kW", 1),
    "fit_error_kw": ("Fit error", "kW", 3),
}


@dataclass(frozen=True)
class Quantity:
    """Something that the DSO inferred, for each home in turn. None where it could not."""

    label: str
    unit: str
    decimals: int
    by_home: list[float | None]

    @property
    def heading(self) -> tuple[str, str]:
        return self.label, self.unit

    @property
    def known(self) -> list[float]:
        return [value for value in self.by_home if value is not None]

    @property
    def median(self) -> float:
        return median(self.known)


class Facts:
    def __init__(self, result: Result) -> None:
        self.result = result
        self.horizon = horizon_of(result.horizon)
        self.hours = self.horizon.slots * self.horizon.slot_hours
        self.many_homes = len(result.homes) > FEW_HOMES
        self.mean_tariff = float(np.mean(result.tariff))
        self.flat_tariff = float(np.mean(result.flat_tariff))
        self.energy_kwh = self.horizon.slot_hours * sum(result.offtake_kw)
        self.flat_energy_kwh = self.horizon.slot_hours * sum(result.flat_offtake_kw)
        self.paid_per_kwh = result.revenue / max(self.energy_kwh, _SOME_KWH)
        self.flat_paid_per_kwh = result.flat_revenue / max(self.flat_energy_kwh, _SOME_KWH)
        self.improved = result.objective < result.flat_objective
        self.negative = np.round(result.tariff, self.price_decimals) < 0
        self.congested = np.array(result.congestion_signal) > _SIGNAL_KW
        self.flat_congested = np.array(result.flat_congestion_signal) > _SIGNAL_KW
        self.models = Counter(home.model for home in result.homes)

    @cached_property
    def price_decimals(self) -> int:
        """Three digits of the largest price, whether a kWh costs 0.07 euros or 28 forints."""
        largest = max(map(abs, self.result.tariff)) or 0.1
        return min(max(2 - math.floor(math.log10(largest)), 2), 6)

    @cached_property
    def clock(self) -> list[str]:
        """The local time at every slot's edge. A time that comes twice carries its zone."""
        starts = self.horizon.local_starts
        seen = Counter(f"{start:%H:%M}" for start in starts)
        times = [f"{s:%H:%M %Z}" if seen[f"{s:%H:%M}"] > 1 else f"{s:%H:%M}" for s in starts]
        return [*times, "24:00"]

    @property
    def day(self) -> str:
        date = self.horizon.date
        return f"{date:%A} {date.day} {date:%B %Y}"

    def time_of(self, values: list[float], value: float) -> str:
        return self.clock[values.index(value)]

    def spans(self, slots: Mask) -> list[str]:
        return [f"{self.clock[start]}–{self.clock[stop]}" for start, stop in runs(slots)]

    def duration(self, slots: Mask) -> str:
        hours, minutes = divmod(self.horizon.slot_minutes * int(slots.sum()), 60)
        return " ".join(f"{n} {unit}" for n, unit in ((hours, "h"), (minutes, "min")) if n)

    @cached_property
    def best_interaction(self) -> int:
        gaps = [abs(step.objective - self.result.objective) for step in self.result.history]
        return gaps.index(min(gaps)) + 1

    @cached_property
    def bills(self) -> list[Bill]:
        """From the largest rise to the largest fall."""
        return sorted(bills_of(self.result), key=lambda bill: -bill.change)

    @property
    def extreme_bills(self) -> list[Bill | None]:
        """Both ends of the ranking, with None for the homes in between."""
        return [*self.bills[:_EXTREMES], None, *self.bills[-_EXTREMES:]]

    @property
    def bill_moves(self) -> Counter[int]:
        """How many bills rise (1), fall (−1) and stay the same to two decimals (0)."""
        return Counter(int(np.sign(round(bill.change, 2))) for bill in self.bills)

    @property
    def median_change(self) -> float:
        return median(bill.change for bill in self.bills)

    @cached_property
    def learned(self) -> list[Quantity]:
        homes = [
            {"sensitivity": home.sensitivity, "fit_error_kw": home.fit_error_kw, **home.learned}
            for home in self.result.homes
        ]
        columns = (Quantity(*look, [h.get(key) for h in homes]) for key, look in _LEARNED.items())
        return [column for column in columns if column.known]

    @property
    def overloaded(self) -> Mask:
        capacity_kw = np.array(self.result.capacity_kw or np.inf)
        return np.array(self.result.offtake_kw) > (1 + _OVERLOAD_SHARE) * capacity_kw


def runs(slots: Mask) -> list[tuple[int, int]]:
    """The start and stop of each unbroken run of true values."""
    changes = np.flatnonzero(np.diff(slots, prepend=False, append=False))
    return [(int(start), int(stop)) for start, stop in changes.reshape(-1, 2)]
