"""A home's devices and preferences, and the limits and desired action that follow from them."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from household.arrays import Mask, Vector, Weight, weigh
from household.devices import BLOCKS, DEVICES, SCHEDULED, Bound, Device, DeviceKind, Equipment
from household.layout import Layout, layout_of
from household.limits import Limits, rows_of, structural_limits


@dataclass(frozen=True, eq=False)
class Home(Equipment):
    """Everything that a prosumer knows about itself. Only `name` and the kinds of device leave."""

    name: str
    slot_hours: float
    sensitivity: Weight | None
    """None for a home that only minimises its bill."""
    retail_price: Vector
    feed_in_price: Vector
    connection_kw: float | None = None
    shares_schedule: bool = True
    reading_step_kw: float | None = None
    """Answers are rounded to a multiple of this, as a meter rounds them."""
    export_limit_kw: float | None = None
    shares_injection: bool | None = None
    """Whether a home that shares no schedule reports what it feeds in."""

    @property
    def minimises_cost(self) -> bool:
        return self.sensitivity is None

    @property
    def sends_schedule(self) -> bool:
        return self.shares_schedule and self.layout.devices <= SCHEDULED

    @property
    def sends_injection(self) -> bool:
        return self.shares_schedule or bool(self.shares_injection)

    @property
    def comfort_sensitivity(self) -> Weight:
        """`Π`, for what is defined on the paper's homes alone."""
        if self.sensitivity is None:
            raise TypeError(f"{self.name} only minimises cost, and has no sensitivity")
        return self.sensitivity

    @cached_property
    def devices(self) -> dict[DeviceKind, Device]:
        return {kind: device for kind in DEVICES if (device := getattr(self, kind))}

    @cached_property
    def layout(self) -> Layout:
        return layout_of(self.devices, len(self.retail_price))

    def limits(self) -> Limits:
        coefficients = {k: v for one in self.devices.values() for k, v in one.coefficients.items()}
        limits = structural_limits(rows_of(self.layout, self.slot_hours, **coefficients))
        for name, lower, upper in self._bounds():
            if (where := limits.rows.groups.get(name)) is not None:
                limits.lower[where] = np.maximum(limits.lower[where], lower)
                limits.upper[where] = np.minimum(limits.upper[where], upper)
        return limits

    def _bounds(self) -> Iterator[Bound]:
        for device in self.devices.values():
            yield from device.bounds(self.layout.slots, self.slot_hours)
        if self.connection_kw is not None:
            yield Bound("offtake", upper=self.connection_kw)
            yield Bound("injection", upper=self.connection_kw)
        if self.export_limit_kw is not None:
            yield Bound("injection", upper=self.export_limit_kw)

    def desired(self) -> Vector:
        """`r`: what the home would do if energy were free."""
        action, demand_kw = np.zeros(self.layout.size), np.zeros(self.layout.slots)
        for device in self.devices.values():
            for name, kw in device.desired(demand_kw).items():
                action[self.layout.blocks[name]] = kw
                demand_kw += BLOCKS[name].offtake * kw
        return action

    @cached_property
    def target(self) -> Vector:
        """`−Θ_b`: the point that the home projects when tariff and congestion signal are zero."""
        cost = weigh(self.comfort_sensitivity, self.retail_price) @ self.layout.offtake
        reward = weigh(self.comfort_sensitivity, self.feed_in_price) @ self.layout.injection
        return self.desired() - (cost - reward) / 2


def indoor_c(home: Home, action: Vector) -> Vector | None:
    """The temperature at the end of each slot, if the home has a heat pump. It is never sent."""
    if home.heat_pump is None:
        return None
    return home.heat_pump.indoor_c(action[home.layout.blocks["heat_pump"]], home.slot_hours)


_NOTICEABLE_KW = 0.01


def two_way(layout: Layout, action: Vector) -> Mask:
    """The slots in which the home both takes from the grid and feeds into it."""
    return np.minimum(layout.offtake @ action, layout.injection @ action) > _NOTICEABLE_KW


def oddities(home: Home, action: Vector) -> Iterator[str]:
    """Each follows the home's name, and reads the same whichever slots it concerns."""
    layout = home.layout
    if (layout.injection @ action > _NOTICEABLE_KW)[home.feed_in_price < 0].any():
        yield (
            "exports at a negative feed_in_price, and so pays to feed in. If it would curtail "
            "instead, set export_limit_kw = 0, or take those slots out of its PV profile."
        )
    if two_way(layout, action).any():
        yield (
            "imports and exports in one slot. A real meter nets the two, so both are overstated. "
            "See whether its feed_in_price comes near or above its retail_price plus the tariff."
        )
