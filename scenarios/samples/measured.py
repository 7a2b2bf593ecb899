"""The bundled year of ten measured homes. `data/README.md` has the credit and the layout."""

import datetime as dt
from dataclasses import dataclass
from functools import cache, lru_cache
from importlib import resources

import numpy as np

from household.arrays import Indices, Vector
from scenarios.horizon import Horizon

MEASURED_HOMES = 10
_DAYS = 365


@dataclass(frozen=True, eq=False)
class MeasuredDay:
    building: int
    load_kw: Vector
    pv_kw: Vector
    retail_price: Vector
    battery_kwh: float
    battery_kw: float


@cache
def _year() -> dict[str, Vector]:
    file = resources.files("scenarios.samples") / "data" / "citylearn_2022.npz"
    with file.open("rb") as stream, np.load(stream) as arrays:
        return dict(arrays)


def measured_day(home: int, horizon: Horizon, shift_days: int = 0) -> MeasuredDay:
    """The horizon's days in the measured year, laid on its slots by the local clock.

    `shift_days` takes load and PV from a nearby day. The price stays that of the day itself.
    """
    year, (day, hours) = _year(), _clock(horizon)
    nearby = (day + shift_days) % _DAYS
    return MeasuredDay(
        building=int(year["building"][home]),
        load_kw=year["load_w"][home, nearby, hours] / 1000,
        pv_kw=year["pv_w"][home, nearby, hours] / 1000,
        retail_price=year["price_per_mwh"][day, hours] / 1000,
        battery_kwh=float(year["battery_wh"][home] / 1000),
        battery_kw=float(year["battery_w"][home] / 1000),
    )


def panels_kw(home: int) -> float:
    """The highest output of its year, which stands for the size of its panels."""
    return float(_year()["pv_w"][home].max() / 1000)


def day_of_year(date: dt.date) -> int:
    """From 0, in a year that has no 29 February."""
    day = min(date.day, 28) if date.month == 2 else date.day
    return dt.date(2017, date.month, day).timetuple().tm_yday - 1


@lru_cache(maxsize=8)
def _clock(horizon: Horizon) -> Indices:
    """Each slot's day of the measured year, and its hour."""
    return np.array([(day_of_year(start), start.hour) for start in horizon.local_starts]).T
