"""`dso.toml`."""

import contextlib
import datetime as dt
import re
import string
import zoneinfo
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from household.home import DEFAULT_EFFICIENCY
from household.layout import DEVICES, Device
from scenarios.files.fields import name_of, series, spans, top_table, weight
from scenarios.files.table import (
    ANY,
    EFFICIENCY,
    NOT_NEGATIVE,
    POSITIVE,
    Layout,
    Table,
    nearest,
    shown,
)
from scenarios.horizon import SLOT_MINUTES, Horizon
from scenarios.operator import Connection, Operator, TariffRules

KEYS: Layout = {
    "": ("format",),
    "horizon": ("date", "timezone", "slot_minutes"),
    "objective": ("mean_tariff", "mu", "lambda", "revenue_weight", "currency"),
    "grid": ("capacity_kw",),
    "tariff": ("min", "max", "max_step"),
    "connection": ("name", "devices", "battery_efficiency", "public_key"),
}

_YEARS = range(1900, 3000)
_Z85_DIGITS = string.digits + string.ascii_letters + ".-:+=^!/*?&<>()[]{}@%$#"


@dataclass(frozen=True)
class OperatorFile:
    """As much of `dso.toml` as is sound, so that the homes can be checked even if it is not."""

    horizon: Horizon | None = None
    register: tuple[Connection, ...] | None = None
    operator: Operator | None = None


def parse_operator(path: Path, entries: dict[str, Any], problems: list[str]) -> OperatorFile:
    known_problems = len(problems)
    top = top_table(path, entries, KEYS, problems)
    horizon = parse_horizon(table) if (table := top.table("horizon", required=True)) else None
    # A missing table has been reported, and its keys need not be.
    objective = top.table("objective", required=True) or Table(path, {}, KEYS, [])
    mean_tariff = objective.number("mean_tariff", ANY)
    mu, lambda_ = objective.number("mu", NOT_NEGATIVE), objective.number("lambda", POSITIVE)
    revenue_weight = weight(objective, "revenue_weight", horizon, default=1.0)
    currency = _currency(objective)
    capacity_kw = None
    if (grid := top.table("grid")) and "capacity_kw" in grid:
        capacity_kw = series(grid, "capacity_kw", horizon, "power", POSITIVE)
    rules = _rules(top.table("tariff") or top.child({}, "tariff", ""), horizon, mean_tariff)
    register = _register(top)
    if horizon is None or register is None or len(problems) > known_problems:
        return OperatorFile(horizon, register)
    operator = Operator(
        source=str(path),
        horizon=horizon,
        mean_tariff=mean_tariff,
        mu=mu,
        lambda_=lambda_,
        revenue_weight=revenue_weight,
        capacity_kw=capacity_kw,
        rules=rules,
        register=register,
        currency=currency,
    )
    return OperatorFile(horizon, register, operator)


def parse_horizon(table: Table) -> Horizon | None:
    date, timezone = _date(table), _timezone(table)
    slot_minutes = table.choice("slot_minutes", SLOT_MINUTES)
    if date is None or timezone is None or slot_minutes is None:
        return None
    horizon = Horizon(date, timezone, slot_minutes)
    if horizon.slots == 0:
        table.refuse("date", f"is {date}, a day that {timezone} skipped. Choose another.")
    elif horizon.edges[-1].astimezone(horizon.zone).date() == date:
        table.refuse(
            "slot_minutes",
            f"is {slot_minutes}, which does not divide {date} in {timezone}, "
            "when the clocks change. Use shorter slots.",
        )
    else:
        return horizon
    return None


def _date(table: Table) -> dt.date | None:
    wanted = f"a date from {_YEARS[0]} to {_YEARS[-1]} as year-month-day, such as 2024-01-17"
    if table.require("date", wanted):
        value = table.entries["date"]
        with contextlib.suppress(TypeError, ValueError):
            date = value if type(value) is dt.date else dt.date.fromisoformat(value)
            if date.year in _YEARS:
                return date
        table.refuse_value("date", wanted)
    return None


def _timezone(table: Table) -> str | None:
    wanted = 'an IANA time zone, such as "Europe/Berlin"'
    if (name := table.text("timezone", wanted)) is None:
        return None
    try:
        zoneinfo.ZoneInfo(name)
    except (zoneinfo.ZoneInfoNotFoundError, ValueError, OSError):
        zones = sorted(zoneinfo.available_timezones())
        by_city = (zone for zone in zones if zone.lower().endswith(f"/{name.lower()}"))
        meant = next(by_city, None) or nearest(name, zones, cutoff=0.8)
        table.refuse_value("timezone", f'an IANA time zone, perhaps "{meant}"' if meant else wanted)
        return None
    return name


def _currency(table: Table) -> str:
    code = table.entries.get("currency", Operator.currency)
    if not (isinstance(code, str) and re.fullmatch("[A-Z]{3}", code)):
        table.refuse_value("currency", 'an ISO 4217 code of three capitals, such as "EUR"')
    return str(code)


def _rules(table: Table, horizon: Horizon | None, mean_tariff: float) -> TariffRules:
    rules = TariffRules(
        lowest=series(table, "min", horizon, "price", default=-np.inf),
        highest=series(table, "max", horizon, "price", default=np.inf),
        max_step=series(table, "max_step", horizon, "price", POSITIVE, default=np.inf),
    )
    flat = f"mean_tariff of {mean_tariff:g}"
    start = "A run starts from the flat tariff, so"
    crossed = rules.lowest > rules.highest
    too_high = (rules.lowest > mean_tariff) & ~crossed
    too_low = (rules.highest < mean_tariff) & ~crossed
    for key, values, broken, complaint, remedy in (
        ("min", rules.lowest, crossed, "above max", f"Put them on either side of the {flat}"),
        ("min", rules.lowest, too_high, f"above {flat}", f"{start} lower min or raise the mean"),
        ("max", rules.highest, too_low, f"below {flat}", f"{start} raise max or lower the mean"),
    ):
        if broken.any():
            slots = np.flatnonzero(broken)
            when = f" at {spans(horizon, slots)}" if horizon and not broken.all() else ""
            table.refuse(key, f"is {values[slots[0]]:g}, {complaint}{when}. {remedy}.")
    return rules


def _register(top: Table) -> tuple[Connection, ...] | None:
    """None unless every entry has a name, since homes could then not be matched with it."""
    wanted = "one table for each home, starting with the line [[connection]]"
    if not top.require("connection", wanted):
        return None
    listed = top.entries["connection"]
    if not (isinstance(listed, list) and listed and all(isinstance(e, dict) for e in listed)):
        top.refuse_value("connection", wanted)
        return None
    register: dict[str, Connection] = {}
    key_holders: dict[str, str] = {}
    all_named = True
    for number, entries in enumerate(listed, 1):
        label = shown(entries["name"]) if "name" in entries else f"number {number}"
        table = top.child(entries, "connection", f"[[connection]] {label}:")
        name, key = name_of(table), _public_key(table)
        efficiency = table.number("battery_efficiency", EFFICIENCY, DEFAULT_EFFICIENCY)
        devices = _devices(table)
        if name is None:
            all_named = False
        elif name in register:
            table.refuse("name", "is in the register twice. Give each home a name of its own.")
        else:
            register[name] = Connection(name, devices, efficiency, key)
            if key and (holder := key_holders.setdefault(key, name)) != name:
                table.refuse(
                    "public_key", f"is also that of {shown(holder)}. Give each home its own key."
                )
    return tuple(register.values()) if all_named else None


def _devices(table: Table) -> frozenset[Device] | None:
    if "devices" not in table:
        return None
    listed, kinds = table.entries["devices"], ", ".join(map(shown, DEVICES))
    if not isinstance(listed, list):
        table.refuse_value("devices", f"a list with any of {kinds}")
    elif not listed:
        table.refuse("devices", f"is empty. List any of {kinds}, or leave the key out.")
    elif unknown := [device for device in listed if device not in DEVICES]:
        meant = nearest(str(unknown[0]), DEVICES)
        remedy = f'Did you mean "{meant}"?' if meant else f"Use any of {kinds}."
        table.refuse("devices", f"has the unknown device {shown(unknown[0])}. {remedy}")
    elif len(set(listed)) < len(listed):
        table.refuse("devices", "has a device twice. List each kind once.")
    else:
        return frozenset(listed)
    return None


def _public_key(table: Table) -> str | None:
    key = table.entries.get("public_key")
    if key is None or (isinstance(key, str) and _is_z85_key(key)):
        return key
    # The value is not shown: it may be a secret key that was pasted here by mistake.
    table.refuse("public_key", "is not 40 characters of Z85. Enrol the home with stackelgrid keys.")
    return None


def _is_z85_key(text: str) -> bool:
    """Eight groups of five digits in base 85, each of which must fit in four bytes."""
    digits = np.array([_Z85_DIGITS.find(character) for character in text])
    if len(digits) != 40 or digits.min() < 0:
        return False
    return bool((digits.reshape(8, 5) @ 85 ** np.arange(4, -1, -1) < 2**32).all())
