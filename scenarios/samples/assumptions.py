"""A sample community: measured load, PV and prices, and our own assumptions for the rest."""

import math
import random
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from household.layout import Device
from scenarios.horizon import Horizon
from scenarios.samples.measured import MEASURED_HOMES, measured_day

MEAN_TARIFF = 0.07
MU_PER_HOME = 100
LAMBDA_PER_HOME = 5

# The first home has everything, so that even a community of one has a peak that it can move.
_MIXES: tuple[tuple[Device, ...], ...] = (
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

_Option = TypeVar("_Option")


@dataclass(frozen=True)
class SampleHome:
    entries: dict[str, Any]
    """The contents of the home's file."""
    building: int
    varied: bool
    """Whether the measured profiles were scaled and taken from a nearby day."""


def sample_homes(count: int, horizon: Horizon, seed: int, cost_share: float) -> list[SampleHome]:
    """Cost homes are spread evenly through the register. The share changes nothing else."""
    digits = max(2, len(str(count)))
    homes = [_home(i, f"home-{i + 1:0{digits}}", horizon, seed) for i in range(count)]
    for index, home in enumerate(homes):
        if math.floor((index + 1) * cost_share + 0.5) > math.floor(index * cost_share + 0.5):
            home.entries["controller"] = "cost"
    return homes


def _home(index: int, name: str, horizon: Horizon, seed: int) -> SampleHome:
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
    devices = {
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
        "pv": {"profile_kw": np.round(pv_scale * day.pv_kw, 3).tolist()},
    }
    entries = {
        "name": name,
        "sensitivity": between(3, 20, 1),
        "retail_price": day.retail_price.tolist(),
    }
    mix = one_of(_MIXES) if varied else _MIXES[index]
    return SampleHome(entries | {kind: devices[kind] for kind in mix}, day.building, varied)
