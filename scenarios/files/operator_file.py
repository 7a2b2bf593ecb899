"""From the entries of `dso.toml` to an `Operator`, with the checks that span several keys."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from household.arrays import Mask, Vector
from scenarios.errors import InputError
from scenarios.files.declaration import Context
from scenarios.files.grid_tables import buses_of, feeders_of, network_of
from scenarios.files.operator_keys import (
    PEAK_MAX_OVER_MEAN,
    HorizonTable,
    ObjectiveTable,
    OperatorFile,
)
from scenarios.files.report import Place, Report, sound_part, validated
from scenarios.files.wording import shown, spans
from scenarios.horizon import Daily, Horizon, days_from
from scenarios.operator import Connection, Feeder, Operator, Origin, TariffRules


@dataclass(frozen=True)
class ParsedOperator:
    """As much of `dso.toml` as is sound, so that the homes can be checked even if it is not."""

    problems: tuple[str, ...] = ()
    horizon: Horizon | None = None
    currency: str | None = None
    register: tuple[Connection, ...] | None = None
    days: Daily[Operator] | None = None

    @property
    def operator(self) -> Operator | None:
        """On the first day."""
        return self.days.on(0) if self.days else None


def parse_operator(path: Path, entries: dict[str, Any], length: int = 1) -> ParsedOperator:
    """For `length` days, from the file's date on."""
    report, unknown_day = Report(path, OperatorFile, entries), Context(path.parent)
    # Every series is read for the day and in the currency, so those two come first.
    day = sound_part(HorizonTable, entries.get("horizon"), unknown_day)
    currency = sound_part(ObjectiveTable, entries.get("objective"), unknown_day).currency
    horizon = _horizon(day, report, ("horizon",), length)
    file = validated(OperatorFile, report, Context(path.parent, horizon, currency))
    objective = file.objective
    if objective.goal == "revenue" and isinstance(entries.get("objective"), dict):
        for weight in ("mu", "lambda"):
            report.require(("objective", weight), ' Only goal = "peak" does without it.')
    rules = rules_of(file, horizon, report)
    _check_charge(file, report)
    network = network_of(file, report)
    register = _register(file, buses_of(file, network, report), report)
    feeders = feeders_of(file, report)
    if horizon is None or register is None or report.problems:
        return ParsedOperator(tuple(report.problems), horizon, currency, register)
    origin = file.origin
    columns = {
        "source": str(path),
        "horizon": list(horizon.days),
        "mean_tariff": objective.mean_tariff,
        "mu": 0.0 if objective.mu is None else objective.mu,
        "lambda_": objective.lambda_ or 0.0,
        "revenue_weight": objective.revenue_weight,
        "capacity_kw": file.grid.capacity_kw,
        "rules": Daily(TariffRules, horizon, vars(rules)),
        "register": register,
        "currency": currency,
        "goal": objective.goal,
        "current_tariff": file.tariff.current,
        "stagger": file.tariff.stagger,
        "market_price": file.market.price,
        "feeders": tuple(Daily(Feeder, horizon, vars(feeder)) for feeder in feeders),
        "network": network,
        "power_factor": file.grid.power_factor,
        "capacity_price": file.tariff.capacity_price,
        "export_capacity_kw": file.grid.export_capacity_kw,
        "holidays": file.horizon.holidays,
        "origin": origin and replace(Origin(**vars(origin)), assumed=origin.assumed or frozenset()),
    }
    return ParsedOperator((), horizon, currency, register, Daily(Operator, horizon, columns))


def parse_horizon(path: Path, entries: dict[str, Any], length: int = 1) -> Horizon:
    """The keys of `[horizon]` on their own. `path` is only named in messages."""
    report = Report(path, HorizonTable, entries)
    if horizon := _horizon(validated(HorizonTable, report, Context(path)), report, (), length):
        return horizon
    raise InputError(*report.problems)


def _horizon(table: HorizonTable, report: Report, place: Place, length: int) -> Horizon | None:
    timezone, slot_minutes = table.timezone, table.slot_minutes
    if not (table.date and timezone and slot_minutes):
        return None
    horizon = days_from(Horizon(table.date, timezone, slot_minutes), length)
    for day in horizon.days:
        if day.slots == 0:
            skipped = f"is {day.date}, a day that {timezone} skipped. Choose another."
            report.refuse((*place, "date"), skipped)
            return None
        if day.edges[-1].astimezone(day.zone).date() == day.date:
            report.refuse(
                (*place, "slot_minutes"),
                f"is {slot_minutes}, which does not divide {day.date} in {timezone}, "
                "when the clocks change. Use shorter slots.",
            )
            return None
    return horizon


def _register(
    file: OperatorFile, buses: list[int | None], report: Report
) -> tuple[Connection, ...] | None:
    """None unless every entry has a name, since homes could then not be matched with it."""
    register: dict[str, Connection] = {}
    key_holders: dict[str, str] = {}
    for index, entry in enumerate(file.connection):
        name, key = entry.name, entry.public_key
        if name in register:
            report.refuse(
                ("connection", index, "name"),
                "is in the register twice. Give each home a name of its own.",
            )
        elif name:
            register[name] = Connection(
                name, entry.devices, entry.battery_efficiency, key, buses[index]
            )
            if key and (holder := key_holders.setdefault(key, name)) != name:
                report.refuse(
                    ("connection", index, "public_key"),
                    f"is also that of {shown(holder)}. Give each home its own key.",
                )
    all_named = register and all(entry.name for entry in file.connection)
    return tuple(register.values()) if all_named else None


def _check_charge(file: OperatorFile, report: Report) -> None:
    charge, mean = file.tariff.capacity_price, file.objective.mean_tariff
    place = "tariff", "capacity_price"
    if charge > 0 and file.objective.goal == "revenue":
        report.refuse(
            place,
            f'is {charge:g}, but the goal "revenue" is the paper\'s game, which has no such '
            'charge. Remove it, or choose the goal "peak".',
        )
    elif charge >= 24 * mean > 0:
        report.refuse(
            place,
            f"is {charge:g} per kW and day, which alone exceeds the revenue at a mean_tariff of "
            f"{mean:g}, however evenly the homes draw. Try {1.5 * mean:.2g}. A price per month or "
            "year must be divided by its days.",
        )


_ROUNDING = 1e-12
"""Of the mean. A stagger that just fills the room must not be refused over the last bit."""


def rules_of(file: OperatorFile, horizon: Horizon | None, report: Report) -> TariffRules:
    tariff, goal, mean = file.tariff, file.objective.goal, file.objective.mean_tariff
    everywhere = np.ones(horizon.slots if horizon else 1)
    if goal == "peak" and mean <= 0:
        report.refuse(
            ("objective", "mean_tariff"),
            f'is {mean:g}, but goal = "peak" holds the price paid at it. Write a number above 0.',
        )
        mean = np.nan
    # Rounded, so that the default is the number that a user would have typed.
    usual_max = float(f"{PEAK_MAX_OVER_MEAN * mean:.15g}")
    lowest, highest = (0.0, usual_max) if goal == "peak" else (-np.inf, np.inf)
    rules = TariffRules(
        lowest=everywhere * (lowest if tariff.min is None else tariff.min),
        highest=everywhere * (highest if tariff.max is None else tariff.max),
        max_step=everywhere * (np.inf if tariff.max_step is None else tariff.max_step),
    )

    def refuse(key: str, values: Vector | float, broken: Mask, complaint: str, remedy: str) -> None:
        if broken.any():
            slots = np.flatnonzero(broken)
            when = f" at {spans(horizon, slots)}" if horizon and not broken.all() else ""
            value = (everywhere * values)[slots[0]]
            report.refuse(("tariff", key), f"is {value:g}, {complaint}{when}. {remedy}.")

    flat, start = f"mean_tariff of {mean:g}", "A run starts from the flat tariff, so"
    crossed = (rules.lowest > rules.highest) & (tariff.min is not None and tariff.max is not None)
    too_high, too_low = (rules.lowest > mean) & ~crossed, (rules.highest < mean) & ~crossed
    refuse("min", rules.lowest, crossed, "above max", f"Put them on either side of the {flat}")
    refuse("min", rules.lowest, too_high, f"above {flat}", f"{start} lower min or raise the mean")
    refuse("max", rules.highest, too_low, f"below {flat}", f"{start} raise max or lower the mean")
    sound = ~(crossed | too_high | too_low)

    if (current := tariff.current) is not None:
        sent = "It is sent to the homes like any other tariff, so"
        for name, bound, outside, side, verb in (
            ("min", rules.lowest, sound & (current < rules.lowest), "below", "lower"),
            ("max", rules.highest, sound & (current > rules.highest), "above", "raise"),
        ):
            complaint = f"{side} {name} of {bound[outside.argmax()]:g}"
            refuse("current", current, outside, complaint, f"{sent} {verb} [tariff] {name}")

    if goal == "revenue" and tariff.stagger > 0:
        report.refuse(
            ("tariff", "stagger"),
            f'is {tariff.stagger:g}, but the goal "revenue" sends every home the same tariff. '
            'Remove it, or choose the goal "peak".',
        )
    elif tariff.stagger > 0:
        margin = np.minimum(mean - rules.lowest, rules.highest - mean)
        tight = sound & (tariff.stagger > margin + _ROUNDING * mean)
        complaint = f"but min and max leave only {margin.min():g} around the {flat}"
        refuse("stagger", tariff.stagger, tight, complaint, "Lower it, or widen min and max")
    return rules
