"""When a sample vehicle is plugged in, and what it needs: made up, or from a measured log."""

import datetime as dt
import os
import random
from collections import defaultdict
from collections.abc import Callable, Iterator
from itertools import count
from pathlib import Path
from statistics import NormalDist
from typing import Any

from scenarios.errors import InputError
from scenarios.horizon import Horizon
from scenarios.loading import StrPath
from scenarios.series import FileReference

Trips = Callable[[dict[str, Any], Horizon, str], Iterator[tuple[str, str, float]]]
"""Plugging in, unplugging and kWh, from a vehicle's entries, its days and a key of its own."""

_UNPLUGGED_DAYS = 0.15
_ARRIVAL_SD_H, _DEPARTURE_SD_H = 1.0, 0.5
_WEEKEND_H = 1.0
"""At weekends vehicles come home this much earlier, and leave this much later."""
_ENERGY_SHARES = (0.5, 1.5)
_BUSIEST = 0.8
"""Of the time plugged in, so that even the longest trip leaves some choice."""
_SATURDAY = 5


def made_up_trips(
    vehicle: dict[str, Any], horizon: Horizon, key: str
) -> Iterator[tuple[str, str, float]]:
    """A day's trip does not depend on which others are written."""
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


_LEAST_WEEKS, _LEAST_SESSIONS = 2, 4
_YEAR_WEEKS = 52


class LoggedTrips:
    """Each vehicle follows one user of a log: on the same weekdays and, if it can, in season."""

    def __init__(self, file: StrPath, horizon: Horizon) -> None:
        from scenarios.series.sessions import read_sessions_by_user

        self._users: list[dict[dt.date, list[tuple[dt.time, float, float]]]] = []
        log = read_sessions_by_user(FileReference(file=os.fspath(file)), Path(), horizon)
        for sessions in log.values():
            by_date = defaultdict(list)
            for start_s, end_s, kwh, _ in sessions:
                start = dt.datetime.fromtimestamp(start_s, horizon.zone)
                by_date[start.date()].append((start.time(), end_s - start_s, kwh))
            if (
                len(sessions) >= _LEAST_SESSIONS
                and (max(by_date) - min(by_date)).days >= 7 * _LEAST_WEEKS
            ):
                self._users.append(dict(by_date))
        if not self._users:
            raise InputError(
                f"{file}: no user has {_LEAST_SESSIONS} sessions over {_LEAST_WEEKS} weeks. "
                "Give --trips a longer log."
            )

    def __call__(
        self, vehicle: dict[str, Any], horizon: Horizon, key: str
    ) -> Iterator[tuple[str, str, float]]:
        user = self._users[int(random.Random(f"user/{key}").random() * len(self._users))]
        first, weeks = min(user), (max(user) - min(user)).days // 7

        def sessions_on(date: dt.date) -> list[tuple[dt.time, float, float]]:
            return user.get(
                first + dt.timedelta((date - first).days % (7 * _YEAR_WEEKS) % (7 * weeks)), []
            )

        # From the last session before the first day, so that even one day's log is not empty.
        before = next(back for back in count(1) if sessions_on(horizon.date - dt.timedelta(back)))
        for date in (horizon.date + dt.timedelta(day) for day in range(-before, len(horizon.days))):
            for clock, seconds, kwh in sessions_on(date):
                start = dt.datetime.combine(date, clock, horizon.zone).astimezone(dt.UTC)
                ends = (
                    each.astimezone(horizon.zone).isoformat()
                    for each in (start, start + dt.timedelta(seconds=seconds))
                )
                yield (
                    next(ends),
                    next(ends),
                    round(min(kwh, vehicle["power_kw"] * seconds / 3600), 2),
                )
