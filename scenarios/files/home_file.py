"""From the entries of a home's file to a `Home`, with the checks that span several keys."""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from household.home import Battery, Home, Load, Solar, Vehicle
from household.layout import DEVICES
from scenarios.files.charging_log import logged_vehicle
from scenarios.files.declaration import Context
from scenarios.files.home_doubts import doubt_home
from scenarios.files.home_keys import HomeFile, VehicleTable
from scenarios.files.plug_in import DAY_MINUTES, vehicle
from scenarios.files.report import Report
from scenarios.files.validation import validated
from scenarios.files.wording import spans
from scenarios.horizon import Horizon

_ROUNDING_KWH = 1e-10
"""A vehicle that needs exactly its whole window must not be refused over the last bit."""


@dataclass(frozen=True)
class ParsedHome:
    problems: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    name: str | None = None
    """If that is sound."""
    home: Home | None = None
    """If all is sound, and the day is known."""


def parse_home(
    path: Path, entries: dict[str, Any], horizon: Horizon | None, currency: str | None = None
) -> ParsedHome:
    report, context = Report(path, HomeFile, entries), Context(path.parent, horizon, currency)
    file = validated(HomeFile, report, context)
    if file.controller == "comfort":
        report.require(("sensitivity",), ' Only controller = "cost" does without it.')
    ev = _vehicle(file.ev, context, report) if file.ev else None
    if not any(device in entries for device in DEVICES):
        report.refuse((), "has no device. Add at least one of [load], [battery], [ev] and [pv].")
    if horizon is None or report.problems:
        return ParsedHome(tuple(report.problems), name=file.name)
    home = Home(
        name=file.name,
        slot_hours=horizon.slot_hours,
        sensitivity=file.sensitivity if file.controller == "comfort" else None,
        retail_price=file.retail_price,
        feed_in_price=file.feed_in_price,
        connection_kw=file.connection_kw,
        export_limit_kw=file.export_limit_kw,
        shares_schedule=file.share == "schedule",
        reading_step_kw=file.reading_step_kw,
        load=Load(**vars(file.load)) if file.load else None,
        battery=Battery(**vars(file.battery)) if file.battery else None,
        ev=ev,
        pv=Solar(np.where(file.pv.profile_kw < 0, 0.0, file.pv.profile_kw)) if file.pv else None,
    )
    if home.connection_kw is not None:
        _check_connection(home, horizon, report)
    doubt_home(file, context, report)
    sound = None if report.problems else home
    return ParsedHome(tuple(report.problems), tuple(report.warnings), file.name, sound)


def _vehicle(table: VehicleTable, context: Context, report: Report) -> Vehicle | None:
    written = report.entries["ev"]
    for name in ("energy_kwh", "arrival", "departure"):
        if "sessions" not in written:
            report.require(("ev", name))
        elif name in written:
            report.refuse(("ev",), f"has both sessions and {name}. Remove one of them.")
    if table.sessions:
        return logged_vehicle(table.sessions, table.power_kw, context, report)
    return _daily_vehicle(table, context.horizon, report)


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
    return ev


def _check_connection(home: Home, horizon: Horizon, report: Report) -> None:
    # Most homes set no connection_kw, and reading their files should not load the solvers.
    from household.projection import ProjectionError, Projector

    try:
        Projector(home.limits()).project(home.desired())
    except ProjectionError:
        from scenarios.checks.feasibility import connection_shortfall

        if shortfall := connection_shortfall(home):
            report.refuse(
                ("connection_kw",),
                f"is {home.connection_kw:g}, but no schedule of this home stays under it at "
                f"{spans(horizon, shortfall.slots)}. Raise it to at least "
                f"{shortfall.enough(home.connection_kw or 0):g}, or lower the demand.",
            )
