"""From the entries of `dso.toml` to an `Operator`, with the checks that span several keys."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from scenarios.errors import InputError
from scenarios.files.declaration import Context
from scenarios.files.grid_tables import buses_of, feeders_of, network_of
from scenarios.files.operator_keys import HorizonTable, ObjectiveTable, OperatorFile
from scenarios.files.report import Place, Report
from scenarios.files.tariff_rules import rules_of
from scenarios.files.validation import sound_part, validated
from scenarios.files.wording import shown
from scenarios.horizon import Horizon
from scenarios.operator import Connection, Operator


@dataclass(frozen=True)
class ParsedOperator:
    """As much of `dso.toml` as is sound, so that the homes can be checked even if it is not."""

    problems: tuple[str, ...] = ()
    horizon: Horizon | None = None
    currency: str | None = None
    register: tuple[Connection, ...] | None = None
    operator: Operator | None = None


def parse_operator(path: Path, entries: dict[str, Any]) -> ParsedOperator:
    report, unknown_day = Report(path, OperatorFile, entries), Context(path.parent)
    # Every series is read for the day and in the currency, so those two come first.
    day = sound_part(HorizonTable, entries.get("horizon"), unknown_day)
    currency = sound_part(ObjectiveTable, entries.get("objective"), unknown_day).currency
    horizon = _horizon(day, report, ("horizon",))
    file = validated(OperatorFile, report, Context(path.parent, horizon, currency))
    objective = file.objective
    if objective.goal == "revenue" and isinstance(entries.get("objective"), dict):
        for weight in ("mu", "lambda"):
            report.require(("objective", weight), ' Only goal = "peak" does without it.')
    rules = rules_of(file, horizon, report)
    network = network_of(file, report)
    register = _register(file, buses_of(file, network, report), report)
    feeders = feeders_of(file, report)
    if horizon is None or register is None or report.problems:
        return ParsedOperator(tuple(report.problems), horizon, currency, register)
    operator = Operator(
        source=str(path),
        horizon=horizon,
        mean_tariff=objective.mean_tariff,
        mu=0.0 if objective.mu is None else objective.mu,
        lambda_=objective.lambda_ or 0.0,
        revenue_weight=objective.revenue_weight,
        capacity_kw=file.grid.capacity_kw,
        rules=rules,
        register=register,
        currency=currency,
        goal=objective.goal,
        current_tariff=file.tariff.current,
        stagger=file.tariff.stagger,
        market_price=file.market.price,
        feeders=feeders,
        network=network,
        power_factor=file.grid.power_factor,
    )
    return ParsedOperator((), horizon, currency, register, operator)


def parse_horizon(path: Path, entries: dict[str, Any]) -> Horizon:
    """The keys of `[horizon]` on their own. `path` is only named in messages."""
    report = Report(path, HorizonTable, entries)
    if horizon := _horizon(validated(HorizonTable, report, Context(path)), report, ()):
        return horizon
    raise InputError(*report.problems)


def _horizon(table: HorizonTable, report: Report, place: Place) -> Horizon | None:
    date, timezone, slot_minutes = table.date, table.timezone, table.slot_minutes
    if not (date and timezone and slot_minutes):
        return None
    horizon = Horizon(date, timezone, slot_minutes)
    if horizon.slots == 0:
        report.refuse(
            (*place, "date"), f"is {date}, a day that {timezone} skipped. Choose another."
        )
    elif horizon.edges[-1].astimezone(horizon.zone).date() == date:
        report.refuse(
            (*place, "slot_minutes"),
            f"is {slot_minutes}, which does not divide {date} in {timezone}, "
            "when the clocks change. Use shorter slots.",
        )
    else:
        return horizon
    return None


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
