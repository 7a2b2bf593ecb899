"""The kinds of device. Each declares its blocks, rows, bounds and desired profile."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, fields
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
    pv: Solar | None = None


DeviceKind = Literal["load", "battery", "ev", "pv"]
DEVICES: dict[DeviceKind, type[Device]] = {
    kind: get_args(field.type)[0]
    for kind, field in zip(get_args(DeviceKind), fields(Equipment), strict=True)
}
BLOCKS = {name: block for device in DEVICES.values() for name, block in device.blocks.items()}
