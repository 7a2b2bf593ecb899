"""`[ev]`: each day's vehicle, from a daily window or from the sessions of a charger's log."""

import datetime as dt
import math
from bisect import bisect_left
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np

from household.arrays import Vector
from household.devices import Vehicle
from scenarios.errors import InputError
from scenarios.files.declaration import Context
from scenarios.files.home_keys import VehicleTable
from scenarios.files.report import Report
from scenarios.horizon import DAY_MINUTES, Daily, Horizon
from scenarios.series import FileReference
from scenarios.series.day.slots import by_wall_clock

if TYPE_CHECKING:
    from scenarios.series.sessions import Session

_PLACE = ("ev",)
_OVER_RATING = 1.05
"""A charger gives a little more than its rating, and a log rounds its times."""
_IDLE_S = 14 * 86_400
"""This far outside a log's sessions, the log is more likely to end than the vehicle to rest."""
_SHOWN = 5
"""Of a log's faults. The rest are counted."""

_ROUNDING_KWH = 1e-10
"""A vehicle that needs exactly its whole window must not be refused over the last bit."""


def vehicle_of(table: VehicleTable, context: Context, report: Report) -> Daily[Vehicle] | None:
    written = report.entries["ev"]
    for name in ("energy_kwh", "arrival", "departure"):
        if "sessions" not in written:
            report.require(("ev", name))
        elif name in written:
            report.refuse(("ev",), f"has both sessions and {name}. Remove one of them.")
    if table.sessions:
        return _logged(table.sessions, table.power_kw, context, report)
    vehicles = []
    for day in context.horizon.days if context.horizon else [None]:
        if (ev := _daily_vehicle(table, day, report)) is None:
            return None
        vehicles.append(ev)
    return Daily.of(context.horizon, vehicles) if context.horizon else None


def _daily_vehicle(table: VehicleTable, horizon: Horizon | None, report: Report) -> Vehicle | None:
    energy_kwh, power_kw = table.energy_kwh, table.power_kw
    arrival, departure = table.arrival, table.departure
    if energy_kwh is None or arrival is None or departure is None:
        return None
    if math.isnan(energy_kwh + power_kw + arrival + departure):
        return None
    if horizon:
        ev = vehicle(horizon, energy_kwh, power_kw, arrival, departure)
        most_kwh, spare_kwh = horizon.slot_hours * float(ev.available_kw.sum()), 0.0
    else:  # The day may yet turn out to be the one with an extra hour.
        ev, minutes = None, (departure - arrival) % DAY_MINUTES or DAY_MINUTES
        most_kwh, spare_kwh = power_kw * minutes / 60, power_kw
    if energy_kwh > most_kwh + spare_kwh + _ROUNDING_KWH:
        since, until = (f"{t // 60:02.0f}:{t % 60:02.0f}" for t in (arrival, departure))
        in_wh = " If it is in Wh, divide it by 1000." * (1000 <= energy_kwh <= 1000 * most_kwh)
        report.refuse(
            ("ev",),
            f"needs {energy_kwh} kWh, but {power_kw} kW from {since} to {until} gives at most "
            f"{round(most_kwh, 3)} kWh. Lower energy_kwh or widen the window.{in_wh}",
        )
        return None
    return ev


def _logged(
    reference: FileReference, power_kw: float, context: Context, report: Report
) -> Daily[Vehicle] | None:
    if (horizon := context.horizon) is None or math.isnan(power_kw):
        return None
    from scenarios.series.sessions import read_sessions  # Most homes name no file.

    try:
        sessions = read_sessions(reference, context.folder, horizon)
    except InputError as error:
        report.refuse(_PLACE, f"sessions: {error}")
        return None
    log = _Log(sessions, power_kw, spans_days=len(horizon.days) > 1)
    days = [log.on(day, reference.date or day.date) for day in horizon.days]
    for say, found in ((report.refuse, log.faults), (report.warn, log.warnings)):
        for text in _first_few(found):
            say(_PLACE, f"sessions: {reference.file}: {text}")
    if log.far_days:
        more = f" or {len(log.far_days) - 1:,} more days" * (len(log.far_days) > 1)
        report.warn(
            _PLACE,
            f"sessions: {reference.file} has none near {min(log.far_days)}{more}, so the vehicle "
            "does not charge. Check that the file covers that day.",
        )
    return Daily.of(horizon, days)


def _first_few(texts: list[str]) -> list[str]:
    distinct = list(dict.fromkeys(texts))
    hidden = len(distinct) - _SHOWN
    return distinct[:_SHOWN] + [f"has {hidden:,} more like these."] * (hidden > 0)


@dataclass
class _Log:
    """Turns sessions into each day's vehicle, and collects what is wrong with them."""

    sessions: "list[Session]"
    power_kw: float
    spans_days: bool
    faults: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    far_days: set[dt.date] = field(default_factory=set)

    def on(self, day: Horizon, date: dt.date) -> Vehicle:
        """With the sessions of `date`. Those of another day are carried over by clock time."""
        source = day if date == day.date else replace(day, date=date)
        start_s, end_s = source.edges[0].timestamp(), source.edges[-1].timestamp()
        plugged_in, charging, energy_kwh = np.zeros(source.slots), np.zeros(source.slots), 0.0
        for session in filter(self._is_sound, self._between(start_s, end_s, date)):
            arrival = (session.start_s - start_s) / 60
            minutes = min(session.end_s - session.start_s, end_s - start_s) / 60
            plugged_in += covered(source, arrival, minutes)
            busy = min(60 * session.energy_kwh / self.power_kw, minutes)
            charging += covered(source, arrival, busy)
            energy_kwh += session.energy_kwh
        available_kw, desired_kw = (
            self.power_kw * np.minimum(by_wall_clock(share, source, day), 1.0)
            for share in (plugged_in, charging)
        )
        most_kwh = day.slot_hours * float(available_kw.sum())
        if energy_kwh > _OVER_RATING * most_kwh:
            self.warnings.append(
                f"those of {date} need {energy_kwh:g} kWh, of which one day can "
                f"deliver {most_kwh:g}. The rest is left out."
            )
        return Vehicle(min(energy_kwh, most_kwh), available_kw, desired_kw)

    def _between(self, start_s: float, end_s: float, date: dt.date) -> "list[Session]":
        known = self.sessions
        if known and not known[0].start_s - _IDLE_S < start_s < known[-1].start_s + _IDLE_S:
            self.far_days.add(date)
        first, last = (bisect_left(known, at, key=lambda s: s.start_s) for at in (start_s, end_s))
        return known[first:last]

    def _is_sound(self, session: "Session") -> bool:
        hours, kwh = (session.end_s - session.start_s) / 3600, session.energy_kwh
        if math.isnan(hours):
            self.warnings.append(
                f"{session.place} has no time of unplugging, as if the vehicle were still plugged "
                "in. It is left out."
            )
        elif hours < 0 or not kwh >= 0:
            lacks = (
                "time of unplugging after that of plugging in"
                if hours < 0
                else "energy of 0 or more"
            )
            # One broken row spoils its own day, but must not stop a year of others.
            if self.spans_days:
                self.warnings.append(f"{session.place} has no {lacks}. It is left out.")
            else:
                self.faults.append(
                    f"{session.place} has no {lacks}. Correct it, or remove the row."
                )
        elif kwh > _OVER_RATING * self.power_kw * (hours + 1 / 60):
            self.faults.append(
                f"{session.place} needs {kwh:g} kWh, but {self.power_kw:g} kW for {hours:.3g} "
                f"hours gives {self.power_kw * hours:.3g}. Raise power_kw, or give "
                'unit = "Wh" if the file is in Wh.'
            )
        else:
            return True
        return False


def vehicle(
    horizon: Horizon, energy_kwh: float, power_kw: float, arrival: float, departure: float
) -> Vehicle:
    """`arrival` and `departure` are minutes on the local clock. Equal times mean all day."""
    start = _elapsed(horizon, arrival)
    plugged_in = _elapsed(horizon, departure) - start
    if departure <= arrival:  # The day's early hours stand for the coming night.
        plugged_in += horizon.slots * horizon.slot_minutes
    charging = min(60 * energy_kwh / power_kw, plugged_in)
    return Vehicle(
        energy_kwh,
        available_kw=power_kw * covered(horizon, start, plugged_in),
        desired_kw=power_kw * covered(horizon, start, charging),
    )


@lru_cache(maxsize=4096)
def _elapsed(horizon: Horizon, clock: float) -> float:
    """Minutes from the start of the day until the clock first shows `clock` or a later time."""
    for slot, start in enumerate(horizon.local_starts):
        into_slot = clock - (60 * start.hour + start.minute)
        if into_slot < horizon.slot_minutes:
            return slot * horizon.slot_minutes + max(into_slot, 0)
    return horizon.slots * horizon.slot_minutes


def covered(horizon: Horizon, start: float, minutes: float) -> Vector:
    """The share of each slot inside a span that may run on into a second copy of the day."""
    edges = horizon.slot_minutes * np.arange(2 * horizon.slots + 1, dtype=float)
    reached = np.minimum(np.maximum(edges, start), start + minutes)
    inside = reached[1:] - reached[:-1]
    return (inside[: horizon.slots] + inside[horizon.slots :]) / horizon.slot_minutes
