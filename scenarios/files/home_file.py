"""From the entries of a home's file to a `Home`, with the checks that span several keys."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from household.arrays import Vector
from household.devices import DEVICES, Device, HeatPump, Solar, air_source_cop
from household.home import Home
from scenarios.files.declaration import Context, Table
from scenarios.files.home_keys import HeatPumpTable, HomeFile, SolarTable
from scenarios.files.report import Place, Report, validated
from scenarios.files.vehicles import vehicle_of
from scenarios.files.wording import spans
from scenarios.horizon import Daily, Horizon

_Built = Daily[Any] | None


@dataclass(frozen=True)
class ParsedHome:
    problems: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    name: str | None = None
    """If that is sound."""
    days: Daily[Home] | None = None
    """If all is sound, and the days are known."""
    entries: dict[str, Any] = field(default_factory=dict)

    @property
    def home(self) -> Home | None:
        """On the first day."""
        return self.days.on(0) if self.days else None


def parse_home(
    path: Path, entries: dict[str, Any], horizon: Horizon | None, currency: str | None = None
) -> ParsedHome:
    report, context = Report(path, HomeFile, entries), Context(path.parent, horizon, currency)
    file = validated(HomeFile, report, context)
    if file.controller == "comfort":
        report.require(("sensitivity",), ' Only controller = "cost" does without it.')
    devices: dict[str, _Built] = {
        kind: _BUILDERS.get(kind, partial(_as_written, device))(table, context, report)
        for kind, device in DEVICES.items()
        if (table := getattr(file, kind))
    }
    if not any(kind in entries for kind in DEVICES):
        *others, last = (f"[{kind}]" for kind in DEVICES)
        report.refuse((), f"has no device. Add at least one of {', '.join(others)} and {last}.")
    if horizon is None or report.problems:
        return ParsedHome(tuple(report.problems), name=file.name, entries=entries)

    own = {
        "name": file.name,
        "slot_hours": horizon.slot_hours,
        "sensitivity": file.sensitivity if file.controller == "comfort" else None,
        "retail_price": file.retail_price,
        "feed_in_price": file.feed_in_price,
        "connection_kw": file.connection_kw,
        "export_limit_kw": file.export_limit_kw,
        "shares_schedule": file.share == "schedule",
        "shares_injection": file.share == "meter" or None,
        "reading_step_kw": file.reading_step_kw,
    }
    days = Daily(Home, horizon, {**own, **devices})
    if file.connection_kw is not None:
        _check_connection(days, report)
    warn_of_slips(file, context, report)
    sound = None if report.problems else days
    return ParsedHome(tuple(report.problems), tuple(report.warnings), file.name, sound, entries)


def _as_written(device: type[Device], table: Table, context: Context, _: Report) -> _Built:
    return Daily(device, context.horizon, vars(table)) if context.horizon else None


def _solar(table: SolarTable, context: Context, _: Report) -> _Built:
    output_kw = np.where(table.profile_kw < 0, 0.0, table.profile_kw)
    return Daily(Solar, context.horizon, {"profile_kw": output_kw}) if context.horizon else None


def _heat_pump(table: HeatPumpTable, context: Context, report: Report) -> _Built:
    if table.min_c > table.setpoint_c or table.setpoint_c > table.max_c:
        report.refuse(
            ("heat_pump", "setpoint_c"),
            f"is {table.setpoint_c:g}, outside the band from min_c of {table.min_c:g} to max_c of "
            f"{table.max_c:g}. Widen the band, or move the setpoint into it.",
        )
    if table.mass_kwh_per_k < 2 * table.loss_kw_per_k:
        report.refuse(
            ("heat_pump", "mass_kwh_per_k"),
            f"is {table.mass_kwh_per_k:g}, so the house would cool within two hours. Give some 30 "
            f"to 160 times loss_kw_per_k of {table.loss_kw_per_k:g}, or correct that.",
        )
    cop = air_source_cop(table.outside_c) if table.cop is None else table.cop
    return Daily(HeatPump, context.horizon, vars(table) | {"cop": cop}) if context.horizon else None


_BUILDERS: dict[str, Callable[[Any, Context, Report], _Built]] = {
    "ev": vehicle_of,
    "heat_pump": _heat_pump,
    "pv": _solar,
}
"""For the devices whose fields are not simply the keys of their table."""


def _check_connection(days: Daily[Home], report: Report) -> None:
    # Most homes set no connection_kw, and reading their files should not load the solvers.
    from household.projection import ProjectionError, Projector
    from scenarios.checks.feasibility import connection_shortfall

    for home, slots in zip(days, days.horizon.slices, strict=True):
        try:
            Projector(home.limits()).project(home.desired())
        except ProjectionError:
            if shortfall := connection_shortfall(home):
                report.refuse(
                    ("connection_kw",),
                    f"is {home.connection_kw:g}, but no schedule of this home stays under it at "
                    f"{spans(days.horizon, slots.start + shortfall.slots)}. Raise it to at least "
                    f"{shortfall.enough(home.connection_kw or 0):g}, or lower the demand.",
                )
                return


_DEAR_CURRENCIES = ("AUD", "CAD", "CHF", "EUR", "GBP", "NZD", "USD")
_SUSPECT_PRICE = 5.0
"""No day's median price per kWh comes near this in those currencies; one per MWh exceeds it."""

_UNITS = {"kw": "kW", "kwh": "kWh"}
_SUSPECT_SIZE = {"kW": 100.0, "kWh": 500.0}
"""More than any house has, and less than its devices come to in W and in Wh."""


def warn_of_slips(file: HomeFile, context: Context, report: Report) -> None:
    written = list(written_values(report.entries))
    for place, size, unit in _sizes(written):
        if size > _SUSPECT_SIZE[unit]:
            report.warn(
                place,
                f"{'reaches' if 'profile_kw' in place else 'is'} {size:g} {unit}, which for a home "
                f"looks like {unit[1:]}. If it is, divide it by 1000.",
            )
    for name in ("retail_price", "feed_in_price"):
        if warning := price_warning(getattr(file, name), context.currency):
            report.warn((name,), warning)
    if (battery := file.battery) and battery.capacity_kwh and battery.initial_soc < battery.min_soc:
        report.warn(
            ("battery", "initial_soc"),
            f"is {battery.initial_soc:g}, below min_soc of {battery.min_soc:g}. The battery first "
            "charges up to that at full power, whatever the tariff.",
        )
    if file.pv and (lowest_kw := file.pv.profile_kw.min()) < 0:
        report.warn(
            ("pv", "profile_kw"),
            f"is negative, down to {1000 * lowest_kw:g} W, and was taken as 0 there. "
            "That is usually the inverter's own draw by night.",
        )
    for place, value in written:
        date = value.get("date") if isinstance(value, dict) else None
        days = context.horizon.days if date and context.horizon else ()
        if other := next((day.date for day in days if str(day.date) != str(date)), None):
            report.warn(
                place,
                f"is taken from {date}, but the tariff is for {other}. "
                "Remove its date, unless that day is meant to stand in.",
            )


def price_warning(prices: Vector, currency: str | None) -> str | None:
    if currency not in _DEAR_CURRENCIES or abs(prices).max() <= _SUSPECT_PRICE:
        return None
    if (typical := float(np.median(abs(prices)))) <= _SUSPECT_PRICE:
        return None
    return (
        f"is about {typical:g} {currency} per kWh. "
        "Is it in cents, or per MWh? Then divide it by 100, or by 1000."
    )


def written_values(entries: dict[str, Any]) -> Iterator[tuple[Place, Any]]:
    """Every key of a sound file, with its value as it was written."""
    for name, value in entries.items():
        if isinstance(value, dict) and "file" not in value:
            yield from (((name, key), inner) for key, inner in value.items())
        else:
            yield (name,), value


def _sizes(values: list[tuple[Place, Any]]) -> Iterator[tuple[Place, float, str]]:
    """Those that were typed. A series file's size is judged where it is read, by its unit."""
    for place, written in values:
        unit = _UNITS.get(str(place[-1]).rpartition("_")[2])
        if unit and not isinstance(written, dict):
            yield place, max(written) if isinstance(written, list) else written, unit
