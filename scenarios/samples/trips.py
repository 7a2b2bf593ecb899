"""Assumed trips: a sample vehicle's usual evening, varied from day to day."""

import datetime as dt
import random
from collections.abc import Iterator, Sequence
from statistics import NormalDist
from typing import Any

from scenarios.horizon import Horizon

_UNPLUGGED_DAYS = 0.15
_ARRIVAL_SD_H, _DEPARTURE_SD_H = 1.0, 0.5
_WEEKEND_H = 1.0
"""At weekends vehicles come home this much earlier, and leave this much later."""
_ENERGY_SHARES = (0.5, 1.5)
_BUSIEST = 0.8
"""Of the time plugged in, so that even the longest trip leaves some choice."""
_SATURDAY = 5


def trips_of(
    vehicle: dict[str, Any], days: Sequence[Horizon], key: str
) -> Iterator[tuple[str, str, float]]:
    """Plugging in, unplugging and kWh. A day's trip does not depend on which others are written."""
    for day in days:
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
        room_kwh = _BUSIEST * vehicle["power_kw"] * (departure - arrival).total_seconds() / 3600
        kwh = min(vehicle["energy_kwh"] * (least + (most - least) * draw()), room_kwh)
        yield (
            arrival.astimezone(day.zone).isoformat(),
            departure.astimezone(day.zone).isoformat(),
            round(kwh, 1),
        )
