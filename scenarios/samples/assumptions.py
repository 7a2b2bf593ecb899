"""A sample community: measured load, PV and prices, and our own assumptions for the rest."""

import datetime as dt
import math
import random
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from statistics import NormalDist
from typing import Any, TypeVar

import numpy as np

from household.arrays import Vector
from household.devices import DeviceKind
from scenarios.horizon import Horizon
from scenarios.samples.measured import MEASURED_HOMES, measured_day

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

_Option = TypeVar("_Option")


@dataclass(frozen=True)
class SampleHome:
    entries: dict[str, Any]
    """The contents of the home's file."""
    building: int | None
    """Of the measured year. None for a home from the user's meters."""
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


def assumed_kinds(samples: Sequence[SampleHome]) -> tuple[DeviceKind, ...]:
    """The sample's homes do have their panels and batteries, and a meter shows what is fed in."""
    return ("battery", "ev") if samples[0].building is None else ("ev",)


def on_meter(sample: SampleHome, name: str, flows_kw: tuple[Vector, Vector]) -> SampleHome:
    """What a home feeds in stands for its panels, whose other output the meter never saw."""
    load_kw, fed_kw = (kw.round(6) + 0.0 for kw in flows_kw)
    entries = {key: value for key, value in sample.entries.items() if key != "pv"}
    entries["name"] = name
    entries["load"] = entries["load"] | {"profile_kw": load_kw.tolist()}
    if fed_kw.any():
        entries["pv"] = {"profile_kw": fed_kw.tolist()}
    return SampleHome(entries, building=None, varied=False)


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


_UNPLUGGED_DAYS = 0.15
_ARRIVAL_SD_H, _DEPARTURE_SD_H = 1.0, 0.5
_WEEKEND_H = 1.0
"""At weekends vehicles come home this much earlier, and leave this much later."""
_ENERGY_SHARES = (0.5, 1.5)
_BUSIEST = 0.8
"""Of the time plugged in, so that even the longest trip leaves some choice."""
_SATURDAY = 5


def trips_of(
    vehicle: dict[str, Any], horizon: Horizon, key: str
) -> Iterator[tuple[str, str, float]]:
    """Plugging in, unplugging and kWh. A day's trip does not depend on which others are written."""
    # With the week before, so that even one day's log is not empty.
    for offset in range(-7, len(horizon.days)):
        day = Horizon(horizon.date + dt.timedelta(days=offset), horizon.timezone)
        # Python promises the same sequence in every version for `random()` alone.
        draw = random.Random(f"trips/{key}/{day.date}").random
        if draw() < _UNPLUGGED_DAYS:
            continue
        times = []
        for days_on, name, sd_h in (
            (0, "arrival", _ARRIVAL_SD_H),
            (1, "departure", _DEPARTURE_SD_H),
        ):
            date = day.date + dt.timedelta(days=days_on)
            usual = dt.datetime.combine(date, dt.time.fromisoformat(vehicle[name]), day.zone)
            hours = NormalDist(0, sd_h).inv_cdf(0.001 + 0.998 * draw())
            hours += (2 * days_on - 1) * _WEEKEND_H * (date.weekday() >= _SATURDAY)
            times.append(usual.astimezone(dt.UTC) + dt.timedelta(minutes=round(60 * hours)))
        (arrival, departure), (least, most) = times, _ENERGY_SHARES
        most_kwh = _BUSIEST * vehicle["power_kw"] * (departure - arrival).total_seconds() / 3600
        kwh = min(vehicle["energy_kwh"] * (least + (most - least) * draw()), most_kwh)
        yield (
            arrival.astimezone(day.zone).isoformat(),
            departure.astimezone(day.zone).isoformat(),
            round(kwh, 1),
        )
