"""A sample community: measured load, PV and prices, and our own assumptions for the rest."""

import math
import random
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from household.arrays import Vector
from household.devices import DeviceKind, HeatPump, air_source_cop
from scenarios.horizon import Horizon
from scenarios.samples.measured import MEASURED_HOMES, measured_day, panels_kw
from scenarios.samples.weather import Weather

MEAN_TARIFF = 0.07
MU_PER_HOME = 100
LAMBDA_PER_HOME = 5

# The first home has everything, so that even a community of one has a peak that it can move.
_MIXES: tuple[tuple[DeviceKind, ...], ...] = (
    ("load", "battery", "ev", "pv"),
    ("load", "pv"),
    ("load", "ev"),
    ("load", "battery", "pv"),
    ("load", "ev", "pv"),
    ("load",),
    ("load", "battery", "ev", "pv"),
    ("load", "battery", "ev"),
    ("load", "battery", "pv"),
    ("load", "ev", "pv"),
)
_NEARBY_DAYS = 10
_FULL_SUN_W_M2 = 1000.0
_LOSS_KW_PER_K, _TIME_CONSTANT_H = (0.1, 0.3), (40, 120)
"""Within what Sperber, Frey and Bertsch (2020) found for German houses, less the leakiest."""
_DESIGN_C = -12.0
"""A heat pump is sized to hold its setpoint down to this."""

_Option = TypeVar("_Option")


@dataclass(frozen=True)
class SampleHome:
    entries: dict[str, Any]
    """The contents of the home's file."""
    building: int | None
    """Of the measured year. None for a home from the user's meters."""
    varied: bool
    """Whether the measured profiles were scaled and taken from a nearby day."""
    devices: dict[DeviceKind, dict[str, Any]]
    """The entries of each kind of device that it has, or would get."""


def sample_homes(
    count: int, horizon: Horizon, seed: int, cost_share: float, weather: Weather | None = None
) -> list[SampleHome]:
    """Cost homes are spread evenly through the register. The share changes nothing else."""
    digits = max(2, len(str(count)))
    homes = [_home(i, f"home-{i + 1:0{digits}}", horizon, seed, weather) for i in range(count)]
    for index, home in enumerate(homes):
        if math.floor((index + 1) * cost_share + 0.5) > math.floor(index * cost_share + 0.5):
            home.entries["controller"] = "cost"
    return homes


def homes_in(share: float, count: int) -> int:
    return math.floor(share * count + 0.5)


def adoption_order(count: int, kind: DeviceKind, seed: int, owners: Collection[int]) -> list[int]:
    """The order in which homes get a kind of device. Those that really own one come first."""
    return sorted(
        range(count), key=lambda i: (i not in owners, random.Random(f"{seed}/{kind}/{i}").random())
    )


def with_shares(
    samples: Sequence[SampleHome], shares: Mapping[DeviceKind, float], seed: int
) -> None:
    """Give each kind to its share of the homes. A larger share keeps the homes of a smaller one."""
    for kind, share in shares.items():
        metered = kind == "pv" and samples[0].building is None
        owners = {i for i, sample in enumerate(samples) if metered and kind in sample.entries}
        for rank, index in enumerate(adoption_order(len(samples), kind, seed, owners)):
            if index not in owners:
                samples[index].entries.pop(kind, None)
                if rank < homes_in(share, len(samples)):
                    samples[index].entries[kind] = samples[index].devices[kind]


def on_meter(sample: SampleHome, name: str, flows_kw: tuple[Vector, Vector]) -> SampleHome:
    """What a home feeds in stands for its panels, whose other output the meter never saw."""
    load_kw, fed_kw = (kw.round(6) + 0.0 for kw in flows_kw)
    entries = {key: value for key, value in sample.entries.items() if key != "pv"}
    entries["name"] = name
    entries["load"] = entries["load"] | {"profile_kw": load_kw.tolist()}
    if fed_kw.any():
        entries["pv"] = {"profile_kw": fed_kw.tolist()}
    return SampleHome(entries, None, False, sample.devices)


def _home(
    index: int, name: str, horizon: Horizon, seed: int, weather: Weather | None
) -> SampleHome:
    # Python promises the same sequence in every version for `random()` alone.
    draw = random.Random(f"{seed}/{index}").random

    def between(low: float, high: float, digits: int) -> float:
        return round(low + (high - low) * draw(), digits)

    def one_of(options: Sequence[_Option]) -> _Option:
        return options[int(draw() * len(options))]

    varied = index >= MEASURED_HOMES
    shift_days = one_of(range(-_NEARBY_DAYS, _NEARBY_DAYS + 1)) if varied else 0
    load_scale, pv_scale = (between(0.7, 1.3, 2) if varied else 1.0 for _ in range(2))
    day = measured_day(index % MEASURED_HOMES, horizon, shift_days)
    sun_kw = day.pv_kw
    if weather and weather.irradiance_w_m2 is not None:
        sun_kw = panels_kw(index % MEASURED_HOMES) * weather.irradiance_w_m2 / _FULL_SUN_W_M2
    devices: dict[DeviceKind, dict[str, Any]] = {
        "load": {
            "profile_kw": np.round(load_scale * day.load_kw, 3).tolist(),
            "flexibility": between(0.2, 0.4, 2),
        },
        "battery": {"capacity_kwh": day.battery_kwh, "power_kw": day.battery_kw},
        "ev": {
            "energy_kwh": between(8, 18, 1),
            "power_kw": one_of((3.7, 7.4, 7.4, 11.0) if index else (7.4, 11.0)),
            "arrival": one_of(("17:00", "17:30", "18:00", "18:30", "19:00", "20:00")),
            "departure": one_of(("06:00", "06:30", "07:00", "07:30", "08:00")),
        },
        "pv": {"profile_kw": np.round(pv_scale * sun_kw, 3).tolist()},
    }
    entries = {
        "name": name,
        "sensitivity": between(3, 20, 1),
        "retail_price": day.retail_price.tolist(),
    }
    mix = one_of(_MIXES) if varied else _MIXES[index]
    if weather:
        loss_kw_per_k = between(*_LOSS_KW_PER_K, 3)
        coldest_kw = (
            loss_kw_per_k * (HeatPump.setpoint_c - _DESIGN_C) / air_source_cop(np.array(_DESIGN_C))
        )
        devices["heat_pump"] = {
            "power_kw": round(float(coldest_kw), 1),
            "loss_kw_per_k": loss_kw_per_k,
            "mass_kwh_per_k": round(loss_kw_per_k * between(*_TIME_CONSTANT_H, 0), 1),
            "outside_c": weather.outside_c.round(2).tolist(),
        }
    return SampleHome(
        entries | {str(kind): devices[kind] for kind in mix}, day.building, varied, devices
    )
