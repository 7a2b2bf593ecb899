"""`[ev] sessions`: a day's vehicle from the sessions that begin on that day."""

import math
from bisect import bisect_left

import numpy as np

from household.home import Vehicle
from scenarios.errors import InputError
from scenarios.files.declaration import Context
from scenarios.files.plug_in import covered
from scenarios.files.report import Report
from scenarios.series import FileReference

_PLACE = ("ev",)
_OVER_RATING = 1.05
"""A charger gives a little more than its rating, and a log rounds its times."""
_IDLE_S = 14 * 86_400
"""This far outside a log's sessions, the log is more likely to end than the vehicle to rest."""


def logged_vehicle(
    reference: FileReference, power_kw: float, context: Context, report: Report
) -> Vehicle | None:
    if (horizon := context.horizon) is None or math.isnan(power_kw):
        return None
    from scenarios.series.sessions import read_sessions  # Most homes name no file.

    try:
        sessions = read_sessions(reference, context.folder, horizon)
    except InputError as error:
        report.refuse(_PLACE, f"sessions: {error}")
        return None
    start_s, end_s = horizon.edges[0].timestamp(), horizon.edges[-1].timestamp()
    if sessions and not sessions[0].start_s - _IDLE_S < start_s < sessions[-1].start_s + _IDLE_S:
        report.warn(
            _PLACE,
            f"sessions: {reference.file} has none near {horizon.date}, so the vehicle does not "
            "charge. Check that the file covers that day.",
        )
    first, last = (
        bisect_left(sessions, edge, key=lambda s: s.start_s) for edge in (start_s, end_s)
    )
    plugged_in, charging, energy_kwh = np.zeros(horizon.slots), np.zeros(horizon.slots), 0.0
    for session in sessions[first:last]:
        hours, kwh = (session.end_s - session.start_s) / 3600, session.energy_kwh
        if complaint := _fault(hours, kwh, power_kw):
            report.refuse(_PLACE, f"sessions: {reference.file}: {session.place} {complaint}")
            continue
        arrival, minutes = (session.start_s - start_s) / 60, min(60 * hours, (end_s - start_s) / 60)
        plugged_in += covered(horizon, arrival, minutes)
        charging += covered(horizon, arrival, min(60 * kwh / power_kw, minutes))
        energy_kwh += kwh
    available_kw = power_kw * np.minimum(plugged_in, 1.0)
    most_kwh = horizon.slot_hours * float(available_kw.sum())
    if energy_kwh > _OVER_RATING * most_kwh:
        report.warn(
            _PLACE,
            f"sessions: those of {horizon.date} need {energy_kwh:g} kWh, of which one day has room "
            f"for {most_kwh:g}. The rest is left out.",
        )
    return Vehicle(min(energy_kwh, most_kwh), available_kw, power_kw * np.minimum(charging, 1.0))


def _fault(hours: float, kwh: float, power_kw: float) -> str | None:
    if not hours >= 0:
        return "has no time of unplugging after that of plugging in. Correct it, or remove the row."
    if not kwh >= 0:
        return "has no energy of 0 or more. Correct it, or remove the row."
    if kwh > _OVER_RATING * power_kw * (hours + 1 / 60):
        return (
            f"needs {kwh:g} kWh, but {power_kw:g} kW for {hours:.3g} hours gives "
            f'{power_kw * hours:.3g}. Raise power_kw, or give unit = "Wh" if the file is in Wh.'
        )
    return None
