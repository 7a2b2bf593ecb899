"""A home's devices and preferences, and the limits and desired action that follow from them."""

from dataclasses import dataclass

import numpy as np

from household.arrays import Vector, Weight, weigh
from household.layout import DEVICES, Layout, layout_of
from household.limits import Limits, rows_of, structural_limits

DEFAULT_EFFICIENCY = 0.95


@dataclass(frozen=True, eq=False)
class Load:
    profile_kw: Vector
    flexibility: float
    sheddable: float = 0.0


@dataclass(frozen=True)
class Battery:
    capacity_kwh: float
    power_kw: float
    efficiency: float = DEFAULT_EFFICIENCY
    initial_soc: float = 0.5
    min_soc: float = 0.1
    max_discharge_kwh: float | None = None
    """A daily allowance, as warranties set. The DSO's model has no such limit."""


@dataclass(frozen=True, eq=False)
class Vehicle:
    energy_kwh: float
    available_kw: Vector
    """The charger's power times the share of each slot that the vehicle is plugged in."""
    desired_kw: Vector
    """Full power from arrival until done."""


@dataclass(frozen=True, eq=False)
class Solar:
    profile_kw: Vector


@dataclass(frozen=True, eq=False)
class Home:
    """Everything that a prosumer knows about itself. Only `name` and the kinds of device leave."""

    name: str
    slot_hours: float
    sensitivity: Weight | None
    """None for a home that only minimises its bill."""
    retail_price: Vector
    feed_in_price: Vector
    load: Load | None = None
    battery: Battery | None = None
    ev: Vehicle | None = None
    pv: Solar | None = None
    connection_kw: float | None = None
    shares_schedule: bool = True
    reading_step_kw: float | None = None
    """Answers are rounded to a multiple of this, as a meter rounds them."""
    export_limit_kw: float | None = None

    @property
    def minimises_cost(self) -> bool:
        return self.sensitivity is None

    @property
    def comfort_sensitivity(self) -> Weight:
        """`Π`, for what is defined on the paper's homes alone."""
        if self.sensitivity is None:
            raise TypeError(f"{self.name} only minimises cost, and has no sensitivity")
        return self.sensitivity

    @property
    def layout(self) -> Layout:
        present = [device for device in DEVICES if getattr(self, device) is not None]
        return layout_of(present, len(self.retail_price))

    def limits(self) -> Limits:
        efficiency = self.battery.efficiency if self.battery else DEFAULT_EFFICIENCY
        limits = structural_limits(rows_of(self.layout, self.slot_hours, efficiency))

        def bound(
            group: str, lower: Vector | float = -np.inf, upper: Vector | float = np.inf
        ) -> None:
            if (where := limits.rows.groups.get(group)) is not None:
                limits.lower[where] = np.maximum(limits.lower[where], lower)
                limits.upper[where] = np.minimum(limits.upper[where], upper)

        if load := self.load:
            swing = load.flexibility * load.profile_kw
            energy_kwh = self.slot_hours * float(load.profile_kw.sum())
            bound("load", load.profile_kw - swing, load.profile_kw + swing)
            bound("load_energy", (1 - load.sheddable) * energy_kwh, energy_kwh)
        if battery := self.battery:
            power_kw = battery.power_kw if battery.capacity_kwh else 0.0
            hours = self.slot_hours * np.arange(1, self.layout.slots + 1)
            bound("charge", upper=power_kw)
            bound("discharge", upper=power_kw)
            bound(
                "stored",
                # A battery that starts below its reserve gets there as fast as it can.
                np.minimum(
                    (battery.min_soc - battery.initial_soc) * battery.capacity_kwh,
                    battery.efficiency * power_kw * hours,
                ),
                (1 - battery.initial_soc) * battery.capacity_kwh,
            )
            if battery.max_discharge_kwh is not None:
                bound("throughput", upper=battery.max_discharge_kwh)
        if self.ev:
            bound("ev", upper=self.ev.available_kw)
            bound("ev_energy", self.ev.energy_kwh, self.ev.energy_kwh)
        if self.pv:
            bound("pv", upper=self.pv.profile_kw)
        if self.connection_kw is not None:
            bound("offtake", upper=self.connection_kw)
            bound("injection", upper=self.connection_kw)
        if self.export_limit_kw is not None:
            bound("injection", upper=self.export_limit_kw)
        return limits

    def desired(self) -> Vector:
        """`r`: what the home would do if energy were free."""
        idle = np.zeros_like(self.retail_price)
        load = self.load.profile_kw if self.load else idle
        ev = self.ev.desired_kw if self.ev else idle
        pv = self.pv.profile_kw if self.pv else idle
        used = np.minimum(pv, load + ev)
        blocks = {"load": load, "ev": ev, "pv_home": used, "pv_grid": pv - used}
        return np.concatenate([blocks.get(name, idle) for name in self.layout.blocks])

    def target(self) -> Vector:
        """`−Θ_b`: the point that the home projects when tariff and congestion signal are zero."""
        cost = weigh(self.comfort_sensitivity, self.retail_price) @ self.layout.offtake
        reward = weigh(self.comfort_sensitivity, self.feed_in_price) @ self.layout.injection
        return self.desired() - (cost - reward) / 2
