"""What the page says, worked out from the result. The templates only put it into words."""

from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from statistics import median

import numpy as np

from dso_agent.result import Result
from household.arrays import Mask
from stackelgrid.outputs.comparison import Bill, Comparison, bills_of, groups_of
from stackelgrid.outputs.publication import horizon_of
from stackelgrid.report.formatting import price_decimals

FEW_HOMES = 25
"""Up to here every home gets a row in plain view. Beyond, the page sums up and folds the rows."""

_EXTREMES = 5
_TIE_SHARE = 1e-4
_UNCLEARED_SHARE = 1e-3
"""More than the clearing leaves, also where readings are rounded."""


_NEAR_PEAK = 0.9
"""A slot belongs to the day's peak from this share of the highest offtake."""
_RAISED = 0.1
"""A slot was raised if it gained this share of the highest offtake."""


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


def learned_in(result: Result) -> list[Quantity]:
    homes = [
        {"sensitivity": home.sensitivity, "fit_error_kw": home.fit_error_kw, **home.learned}
        for home in result.homes
    ]
    columns = (Quantity(*look, [h.get(key) for h in homes]) for key, look in _LEARNED.items())
    return [column for column in columns if column.known]


class Shift:
    """Where the designed tariff moves the community's offtake, against the flat one."""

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


class Facts(Comparison):
    def __init__(self, result: Result) -> None:
        super().__init__(result)
        self.horizon = horizon_of(result.horizon)
        self.hours = self.horizon.slots * self.horizon.slot_hours
        self.many_homes = len(result.homes) > FEW_HOMES
        self.for_peak = result.goal == "peak"
        is_level = self.tariff_band == (result.flat_tariff, result.flat_tariff)
        self.stays_flat = is_level and not result.capacity_price
        self.negative = np.round(result.tariff, self.price_decimals) < 0
        self.models = Counter(home.model for home in result.homes)
        self.feeder_homes = Counter(home.feeder for home in result.homes)
        self.learned = learned_in(result)
        self.shift = Shift(result)
        self.bills = sorted(bills_of(result), key=lambda bill: -bill.change)
        """From the largest rise to the largest fall."""
        self.groups = {case.name: groups_of(self.bills, case.name) for case in self.cases[:-1]}
        """Who pays more and who less than under each of the other tariffs."""

    @cached_property
    def price_decimals(self) -> int:
        usual = abs(self.flat.mean_tariff) or max(map(abs, self.result.tariff)) or 0.1
        return price_decimals(usual)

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
        """When the value is first reached. A solver leaves equal slots a hair apart."""
        hair = _TIE_SHARE * max(map(abs, values))
        return self.clock[int(np.argmax(np.abs(np.subtract(values, value)) <= hair))]

    def spans(self, slots: Mask) -> list[str]:
        return [f"{self.clock[start]}–{self.clock[stop]}" for start, stop in runs(slots)]

    def duration(self, slots: Mask) -> str:
        hours, minutes = divmod(self.horizon.slot_minutes * int(slots.sum()), 60)
        return " ".join(
            f"{n}\N{NO-BREAK SPACE}{unit}" for n, unit in ((hours, "h"), (minutes, "min")) if n
        )

    @cached_property
    def best_interaction(self) -> int:
        result = self.result
        misses = [
            (step.tariff != result.tariff, abs(step.objective - result.objective))
            for step in result.history
        ]
        return misses.index(min(misses)) + 1

    @property
    def extreme_bills(self) -> list[Bill | None]:
        """Both ends of the ranking, with None for the homes in between."""
        return [*self.bills[:_EXTREMES], None, *self.bills[-_EXTREMES:]]

    @property
    def unmoved_revenue(self) -> float:
        return sum(bill.unmoved.amount for bill in self.bills)

    @property
    def hardest_hit(self) -> Bill:
        """The home whose bill rises by the largest share, among those that had one of a cent."""
        billed = [bill for bill in self.bills if round(bill.flat.amount, 2) > 0] or self.bills[:1]
        return max(billed, key=lambda bill: bill.change / (bill.flat.amount or 1.0))

    @property
    def capacity_share(self) -> float:
        return sum(bill.designed.for_capacity for bill in self.bills) / (self.result.revenue or 1.0)

    @property
    def most_staggered(self) -> Bill:
        return max(self.bills, key=lambda bill: abs(bill.from_stagger))

    @cached_property
    def tariff_band(self) -> tuple[list[float], list[float]]:
        """The lowest and the highest of the homes' own tariffs in each slot."""
        tariffs = np.array([home.tariff or self.result.tariff for home in self.result.homes])
        return tariffs.min(axis=0).tolist(), tariffs.max(axis=0).tolist()

    @property
    def overloaded(self) -> Mask:
        """Above the capacity even with the congestion signal."""
        capacity_kw = np.array(self.result.capacity_kw or np.inf)
        return np.array(self.result.offtake_kw) > (1 + _UNCLEARED_SHARE) * capacity_kw


def runs(slots: Mask) -> list[tuple[int, int]]:
    """The start and stop of each unbroken run of true values."""
    changes = np.flatnonzero(np.diff(slots, prepend=False, append=False))
    return [(int(start), int(stop)) for start, stop in changes.reshape(-1, 2)]
