"""The kinds of device. Each declares its blocks, rows, bounds and desired profile."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, fields
from functools import lru_cache
from typing import TYPE_CHECKING, Any, ClassVar, Literal, NamedTuple, get_args

import numpy as np

from household.arrays import Matrix, Vector

if TYPE_CHECKING:
    from household.layout import Layout

DEFAULT_EFFICIENCY = 0.95


class Block(NamedTuple):
    """One flow of a device: a value in kW for each slot, never negative."""

    position: int
    """Its place in the action (17)."""
    offtake: float = 0.0
    injection: float = 0.0
    """Its coefficients in `A` and in `Ã` (18)."""
    reluctance: float = 0.0
    """Among equally cheap schedules, a cost home prefers the flows whose reluctance is lowest."""


class Bound(NamedTuple):
    """On the rows of one name: a block, or one of the device's `rows`."""

    rows: str
    lower: Vector | float = -np.inf
    upper: Vector | float = np.inf


class Device:
    blocks: ClassVar[dict[str, Block]]
    has_public_rows: ClassVar = True
    """Without them the DSO can fit no model to a schedule, so the home sends none."""

    @property
    def coefficients(self) -> dict[str, Any]:
        """The parameters that its rows depend on. Homes that agree in them share one matrix."""
        return {}

    @staticmethod
    def rows(layout: "Layout", hours: float, coefficients: Mapping[str, Any]) -> dict[str, Matrix]:
        """The sums over its blocks that have bounds. `hours` is the length of a slot."""
        raise NotImplementedError

    def bounds(self, slots: int, hours: float) -> Iterator[Bound]:
        raise NotImplementedError

    def desired(self, demand_kw: Vector) -> dict[str, Vector]:
        """Its part of `r`. `demand_kw` is what the devices before it desire to take."""
        return {}


@dataclass(frozen=True, eq=False)
class Load(Device):
    profile_kw: Vector
    flexibility: float
    sheddable: float = 0.0

    blocks: ClassVar = {"load": Block(0, offtake=1, reluctance=-6)}

    @staticmethod
    def rows(layout: "Layout", hours: float, coefficients: Mapping[str, Any]) -> dict[str, Matrix]:
        return {"load_energy": hours * layout.combine(load=1).sum(0, keepdims=True)}

    def bounds(self, slots: int, hours: float) -> Iterator[Bound]:
        swing_kw = self.flexibility * self.profile_kw
        energy_kwh = hours * float(self.profile_kw.sum())
        yield Bound("load", self.profile_kw - swing_kw, self.profile_kw + swing_kw)
        yield Bound("load_energy", (1 - self.sheddable) * energy_kwh, energy_kwh)

    def desired(self, demand_kw: Vector) -> dict[str, Vector]:
        return {"load": self.profile_kw}


@dataclass(frozen=True)
class Battery(Device):
    capacity_kwh: float
    power_kw: float
    efficiency: float = DEFAULT_EFFICIENCY
    initial_soc: float = 0.5
    min_soc: float = 0.1
    max_discharge_kwh: float | None = None
    """A daily allowance, as warranties set. The DSO's model has no such limit."""

    blocks: ClassVar = {
        "charge": Block(1, offtake=1, reluctance=6),
        "discharge_home": Block(3, offtake=-1, reluctance=6),
        "discharge_grid": Block(5, injection=1, reluctance=8),
    }

    @property
    def coefficients(self) -> dict[str, Any]:
        return {"efficiency": self.efficiency}

    @staticmethod
    def rows(layout: "Layout", hours: float, coefficients: Mapping[str, Any]) -> dict[str, Matrix]:
        efficiency = coefficients["efficiency"]
        discharge = layout.combine(discharge_home=1, discharge_grid=1)
        inflow = efficiency * layout.combine(charge=1) - discharge / efficiency
        return {
            "discharge": discharge,
            "stored": hours * inflow.cumsum(0),  # kWh above the day's first level
            "throughput": hours * discharge.sum(0, keepdims=True),
        }

    def bounds(self, slots: int, hours: float) -> Iterator[Bound]:
        power_kw = self.power_kw if self.capacity_kwh else 0.0
        yield Bound("charge", upper=power_kw)
        yield Bound("discharge", upper=power_kw)
        # A battery that starts below its reserve gets there as fast as it can.
        reachable_kwh = self.efficiency * power_kw * (hours * np.arange(1, slots + 1))
        reserve_kwh = (self.min_soc - self.initial_soc) * self.capacity_kwh
        full_kwh = (1 - self.initial_soc) * self.capacity_kwh
        yield Bound("stored", np.minimum(reserve_kwh, reachable_kwh), full_kwh)
        if self.max_discharge_kwh is not None:
            yield Bound("throughput", upper=self.max_discharge_kwh)


@dataclass(frozen=True, eq=False)
class Vehicle(Device):
    energy_kwh: float
    available_kw: Vector
    """The charger's power times the share of each slot that the vehicle is plugged in."""
    desired_kw: Vector
    """Full power from arrival until done."""

    blocks: ClassVar = {"ev": Block(2, offtake=1)}

    @staticmethod
    def rows(layout: "Layout", hours: float, coefficients: Mapping[str, Any]) -> dict[str, Matrix]:
        return {"ev_energy": hours * layout.combine(ev=1).sum(0, keepdims=True)}

    def bounds(self, slots: int, hours: float) -> Iterator[Bound]:
        yield Bound("ev", upper=self.available_kw)
        yield Bound("ev_energy", self.energy_kwh, self.energy_kwh)

    def desired(self, demand_kw: Vector) -> dict[str, Vector]:
        return {"ev": self.desired_kw}


@dataclass(frozen=True, eq=False)
class HeatPump(Device):
    """A house as one store of heat: `T' = T + dt · (COP · P − loss · (T − outside)) / mass`."""

    power_kw: float
    loss_kw_per_k: float
    mass_kwh_per_k: float
    cop: Vector
    outside_c: Vector
    setpoint_c: float = 21.0
    """A day starts at it, and ends no lower."""
    min_c: float = 19.5
    max_c: float = 23.0

    blocks: ClassVar = {"heat_pump": Block(7, offtake=1, reluctance=4)}
    has_public_rows: ClassVar = False

    @property
    def coefficients(self) -> dict[str, Any]:
        return {"house": (self.loss_kw_per_k, self.mass_kwh_per_k, *self.cop.tolist())}

    @staticmethod
    def rows(layout: "Layout", hours: float, coefficients: Mapping[str, Any]) -> dict[str, Matrix]:
        loss, mass, *cop = coefficients["house"]
        return {"warmth": _warming(loss, mass, len(cop), hours) * cop @ layout.combine(heat_pump=1)}

    def bounds(self, slots: int, hours: float) -> Iterator[Bound]:
        """The band gives way where the weather leaves no choice, and no further than that."""
        unheated_c = self.indoor_c(np.zeros(slots), hours)
        highest_c = np.maximum(self.max_c, self.indoor_c(self._holding_kw, hours))
        lowest_c = np.r_[np.full(slots - 1, self.min_c), self.setpoint_c]
        lowest_c = np.minimum(lowest_c, self._flat_out_c(highest_c, hours) - _SLACK_K)
        yield Bound("heat_pump", upper=self.power_kw)
        yield Bound("warmth", lowest_c - unheated_c, highest_c + _SLACK_K - unheated_c)

    def desired(self, demand_kw: Vector) -> dict[str, Vector]:
        return {"heat_pump": self._holding_kw}

    def indoor_c(self, power_kw: Vector, hours: float) -> Vector:
        """At the end of each slot."""
        spare_kw = self.cop * power_kw - self.loss_kw_per_k * (self.setpoint_c - self.outside_c)
        warming = _warming(self.loss_kw_per_k, self.mass_kwh_per_k, len(power_kw), hours)
        return self.setpoint_c + warming @ spare_kw

    @property
    def _holding_kw(self) -> Vector:
        lost_kw = self.loss_kw_per_k * (self.setpoint_c - self.outside_c)
        return np.clip(lost_kw / self.cop, 0.0, self.power_kw)

    def _flat_out_c(self, highest_c: Vector, hours: float) -> Vector:
        """The warmest that the house can be kept, if it may never pass `highest_c`."""
        leak = hours * self.loss_kw_per_k / self.mass_kwh_per_k
        drift, ceiling = (leak * self.outside_c).tolist(), highest_c.tolist()
        for slot in reversed(range(1, len(drift))):  # A warm afternoon limits the morning.
            ceiling[slot - 1] = min(ceiling[slot - 1], (ceiling[slot] - drift[slot]) / (1 - leak))
        gains = drift + hours * self.cop * self.power_kw / self.mass_kwh_per_k
        indoor_c = [self.setpoint_c]
        for gain, most in zip(gains.tolist(), ceiling, strict=True):
            indoor_c.append(min((1 - leak) * indoor_c[-1] + gain, most))
        return np.array(indoor_c[1:])


_SLACK_K = 1e-6
"""A pump that has to run flat out must not be refused over rounding."""


@lru_cache(maxsize=64)
def _warming(loss_kw_per_k: float, mass_kwh_per_k: float, slots: int, hours: float) -> Matrix:
    """Kelvin at the end of each slot, for a kW of heat in each slot up to it."""
    ago = np.subtract.outer(np.arange(slots), np.arange(slots))
    kept = (1 - hours * loss_kw_per_k / mass_kwh_per_k) ** np.maximum(ago, 0)
    return np.tril(kept) * hours / mass_kwh_per_k


def air_source_cop(outside_c: Vector) -> Vector:
    """With radiators, after When2Heat (Ruhnau, Hirth and Praktiknjo, 2019)."""
    lift_k = np.clip(40 - 2 * outside_c, 15, 100)  # The curve turns upwards beyond 100 K.
    return 0.85 * (6.08 - 0.0941 * lift_k + 0.000464 * lift_k**2)


@dataclass(frozen=True, eq=False)
class Solar(Device):
    profile_kw: Vector

    blocks: ClassVar = {
        "pv_home": Block(4, offtake=-1, reluctance=-4),
        "pv_grid": Block(6, injection=1, reluctance=-2),
    }

    @staticmethod
    def rows(layout: "Layout", hours: float, coefficients: Mapping[str, Any]) -> dict[str, Matrix]:
        return {"pv": layout.combine(pv_home=1, pv_grid=1)}

    def bounds(self, slots: int, hours: float) -> Iterator[Bound]:
        yield Bound("pv", upper=self.profile_kw)

    def desired(self, demand_kw: Vector) -> dict[str, Vector]:
        used_kw = np.minimum(self.profile_kw, demand_kw)
        return {"pv_home": used_kw, "pv_grid": self.profile_kw - used_kw}


@dataclass(frozen=True, eq=False, kw_only=True)
class Equipment:
    """A home's devices, by the names of their tables. PV comes last, since it serves the rest."""

    load: Load | None = None
    battery: Battery | None = None
    ev: Vehicle | None = None
    heat_pump: HeatPump | None = None
    pv: Solar | None = None


DeviceKind = Literal["load", "battery", "ev", "heat_pump", "pv"]
DEVICES: dict[DeviceKind, type[Device]] = {
    kind: get_args(field.type)[0]
    for kind, field in zip(get_args(DeviceKind), fields(Equipment), strict=True)
}
SCHEDULED = frozenset(kind for kind, device in DEVICES.items() if device.has_public_rows)
"""A home with any other kind of device shares meter readings only."""
BLOCKS = {name: block for device in DEVICES.values() for name, block in device.blocks.items()}
