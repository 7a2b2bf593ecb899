"""A prosumer's private file."""

import datetime as dt
import math
import re
from pathlib import Path
from typing import Any

from household.home import Battery, Home, Load, Solar, Vehicle
from household.layout import DEVICES
from scenarios.files.fields import name_of, series, spans, top_table, weight
from scenarios.files.plug_in import DAY_MINUTES, vehicle
from scenarios.files.table import EFFICIENCY, NOT_NEGATIVE, POSITIVE, SHARE, Layout, Table
from scenarios.horizon import Horizon

KEYS: Layout = {
    "": (
        "format",
        "name",
        "sensitivity",
        "retail_price",
        "feed_in_price",
        "connection_kw",
        "share",
        "reading_step_kw",
    ),
    "load": ("profile_kw", "flexibility", "sheddable"),
    "battery": (
        "capacity_kwh",
        "power_kw",
        "efficiency",
        "initial_soc",
        "min_soc",
        "max_discharge_kwh",
    ),
    "ev": ("energy_kwh", "power_kw", "arrival", "departure"),
    "pv": ("profile_kw",),
}

_ROUNDING_KWH = 1e-10
"""A vehicle that needs exactly its whole window must not be refused over the last bit."""
_CLOCK = re.compile(r"(\d\d?):([0-5]\d)(?::([0-5]\d))?")


def parse_home(
    path: Path, entries: dict[str, Any], horizon: Horizon | None, problems: list[str]
) -> tuple[str | None, Home | None]:
    """The name if that is sound, and the home if all is sound and the horizon is known."""
    known_problems = len(problems)
    top = top_table(path, entries, KEYS, problems)
    name = name_of(top)
    home = Home(
        name=name or "",
        slot_hours=horizon.slot_hours if horizon else math.nan,
        sensitivity=weight(top, "sensitivity", horizon),
        retail_price=series(top, "retail_price", horizon, "price"),
        feed_in_price=series(top, "feed_in_price", horizon, "price", default=0.0),
        connection_kw=top.optional_number("connection_kw", POSITIVE),
        shares_schedule=top.choice("share", ("schedule", "offtake")) == "schedule",
        reading_step_kw=top.optional_number("reading_step_kw", POSITIVE),
        load=_load(table, horizon) if (table := top.table("load")) else None,
        battery=_battery(table) if (table := top.table("battery")) else None,
        ev=_vehicle(table, horizon) if (table := top.table("ev")) else None,
        pv=_solar(table, horizon) if (table := top.table("pv")) else None,
    )
    if not any(device in top for device in DEVICES):
        top.refuse("", "has no device. Add at least one of [load], [battery], [ev] and [pv].")
    if horizon is None or len(problems) > known_problems:
        return name, None
    if home.connection_kw is not None:
        _check_connection(top, home, horizon)
    return name, home if len(problems) == known_problems else None


def _load(table: Table, horizon: Horizon | None) -> Load:
    return Load(
        profile_kw=series(table, "profile_kw", horizon, "power", NOT_NEGATIVE),
        flexibility=table.number("flexibility", SHARE),
        sheddable=table.number("sheddable", SHARE, Load.sheddable),
    )


def _solar(table: Table, horizon: Horizon | None) -> Solar:
    return Solar(series(table, "profile_kw", horizon, "power", NOT_NEGATIVE))


def _battery(table: Table) -> Battery:
    battery = Battery(
        capacity_kwh=table.number("capacity_kwh", POSITIVE),
        power_kw=table.number("power_kw", POSITIVE),
        efficiency=table.number("efficiency", EFFICIENCY, Battery.efficiency),
        initial_soc=table.number("initial_soc", SHARE, Battery.initial_soc),
        min_soc=table.number("min_soc", SHARE, Battery.min_soc),
        max_discharge_kwh=table.optional_number("max_discharge_kwh", NOT_NEGATIVE),
    )
    if battery.initial_soc < battery.min_soc:
        table.refuse(
            "initial_soc",
            f"is {battery.initial_soc:g}, below min_soc of {battery.min_soc:g}. "
            "Raise initial_soc or lower min_soc.",
        )
    return battery


def _vehicle(table: Table, horizon: Horizon | None) -> Vehicle | None:
    energy_kwh = table.number("energy_kwh", NOT_NEGATIVE)
    power_kw = table.number("power_kw", POSITIVE)
    arrival, departure = (_clock(table, key) for key in ("arrival", "departure"))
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
        table.refuse(
            "",
            f"needs {energy_kwh} kWh, but {power_kw} kW from {since} to {until} gives at most "
            f"{round(most_kwh, 3)} kWh. Lower energy_kwh or widen the window.",
        )
    return ev


def _clock(table: Table, key: str) -> float:
    """Minutes after midnight on the local clock."""
    wanted = 'a time on the 24-hour clock, such as "18:00"'
    if table.require(key, wanted):
        value = table.entries[key]
        if isinstance(value, str | dt.time) and (match := _CLOCK.fullmatch(str(value).strip())):
            minutes = 60 * int(match[1]) + int(match[2]) + int(match[3] or 0) / 60
            if minutes <= DAY_MINUTES:
                return minutes % DAY_MINUTES
        table.refuse_value(key, wanted)
    return math.nan


def _check_connection(top: Table, home: Home, horizon: Horizon) -> None:
    # Most homes set no connection_kw, and reading their files should not load the solvers.
    from household.projection import ProjectionError, Projector

    try:
        Projector(home.limits()).project(home.desired())
    except ProjectionError:
        from scenarios.checks.feasibility import connection_shortfall

        if shortfall := connection_shortfall(home):
            top.refuse(
                "connection_kw",
                f"is {home.connection_kw:g}, but no schedule of this home stays under it at "
                f"{spans(horizon, shortfall.slots)}. Raise it to at least "
                f"{shortfall.enough(home.connection_kw or 0):g}, or lower the demand.",
            )
