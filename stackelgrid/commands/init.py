"""`stackelgrid init`."""

import datetime as dt
import os
import shlex
import tomllib
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Annotated, Any

import typer

from household.devices import DeviceKind
from household.home import Home
from scenarios.errors import InputError
from scenarios.files.declaration import Refused
from scenarios.files.operator_file import parse_horizon
from scenarios.files.overrides import date_from, dates_between
from scenarios.files.slot_values import file_reference
from scenarios.loading import Scenario
from scenarios.operator import GoalName, Operator
from scenarios.samples.generate import DEFAULT_DATE, DEFAULT_TIMEZONE, MAX_HOMES, write_community
from scenarios.series import FileReference
from scenarios.series.file_reference import reference_from
from scenarios.series.problem import listed
from stackelgrid.compose import COMPOSE_FILE, write_compose
from stackelgrid.terminal.facts import fact_lines, show

_SENTENCES_SHOWN = 5
_REPEATABLE = ("column", "where", "time_column")
_TEXTS = ("unit", "sheet", "encoding", "timezone", "file_timezone")
_Share = Annotated[
    float | None, typer.Option(metavar="SHARE", help="The homes with this device, from 0 to 1.")
]


def command(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where to write the scenario.")],
    homes: Annotated[
        int | None,
        typer.Option(
            min=1,
            max=MAX_HOMES,
            help="How many homes, or how many of --meters. Default: 10. With --meters, all.",
        ),
    ] = None,
    network: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="A pandapower network: a home on each household load."),
    ] = None,
    date: Annotated[
        str | None, typer.Option(help=f"The day, as year-month-day. Default: {DEFAULT_DATE}.")
    ] = None,
    first: Annotated[
        str | None,
        typer.Option("--from", metavar="D", help="Write many days, for backtest: the first."),
    ] = None,
    last: Annotated[str | None, typer.Option("--to", metavar="D", help="The last of them.")] = None,
    meters: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="Many days of your own meters: a column, or an id, for each."
        ),
    ] = None,
    meter_id: Annotated[
        str | None,
        typer.Option(metavar="COLUMN", help="The column of --meters that names the home."),
    ] = None,
    meter_option: Annotated[
        list[str] | None,
        typer.Option(
            metavar="KEY=VALUE", help="How to read --meters, such as unit=kWh or stamps=end."
        ),
    ] = None,
    meter_export: Annotated[
        list[str] | None,
        typer.Option(
            metavar="COLUMN[=TEXT]",
            help="The column or rows of --meters that homes feed in, or none. Default: by name.",
        ),
    ] = None,
    seed: Annotated[
        int, typer.Option(help="Varies vehicles, flexibility, sensitivity and the meters drawn.")
    ] = 0,
    slot_minutes: Annotated[int, typer.Option(help="60, 30 or 15.")] = 60,
    timezone: Annotated[str, typer.Option(help="An IANA time zone.")] = DEFAULT_TIMEZONE,
    capacity: Annotated[
        bool, typer.Option(help="Set a capacity that the flat tariff breaks.")
    ] = True,
    goal: Annotated[
        GoalName | None,
        typer.Option(help="Default: revenue, or peak where another flag needs it."),
    ] = None,
    cost_share: Annotated[
        float, typer.Option(metavar="SHARE", help="The homes that only minimise cost, from 0 to 1.")
    ] = 0.0,
    ev_share: _Share = None,
    heat_pump_share: _Share = None,
    pv_share: _Share = None,
    battery_share: _Share = None,
    weather: Annotated[
        str | None,
        typer.Option(metavar="FILE", help='Temperature and perhaps irradiance, or "reference".'),
    ] = None,
    trips: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A log of charging to draw the trips from.")
    ] = None,
    capacity_price: Annotated[
        float, typer.Option(metavar="X", help="peak: a charge per kW of a home's daily peak.")
    ] = 0.0,
    stagger: Annotated[
        float, typer.Option(metavar="X", help="peak: how far a home's tariff may differ, per kWh.")
    ] = 0.0,
    prices: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Day-ahead prices, for the market and every home."),
    ] = None,
    column: Annotated[
        str | None, typer.Option(metavar="NAME", help="The column of --prices, as for inspect.")
    ] = None,
    where: Annotated[
        list[str] | None, typer.Option(metavar="COLUMN=TEXT", help="The rows of --prices.")
    ] = None,
    unit: Annotated[str | None, typer.Option(help="The unit of --prices, such as EUR/MWh.")] = None,
    containers: Annotated[
        int | None, typer.Option(min=1, help="Group the homes into this many containers.")
    ] = None,
) -> None:
    """Write a commented scenario to edit, with its compose file."""
    day = date_from(date) or DEFAULT_DATE
    if os.path.lexists(folder / COMPOSE_FILE):
        raise InputError(
            f"{folder / COMPOSE_FILE}: exists already, and nothing was changed. "
            "Choose another folder."
        )
    if bool(first) != bool(last):
        raise InputError("--from and --to go together. Give both.")
    if (meter_id or meter_option or meter_export) and not meters:
        raise InputError(
            "--meter-id, --meter-option and --meter-export describe a file. Name it with --meters."
        )
    if (column or where or unit) and not prices:
        raise InputError("--column, --where and --unit describe a file. Name it with --prices.")
    reading = {"file": str(prices), "column": column, "where": where, "unit": unit}
    one_day = {"--date": date, "--network": network, "--goal revenue": goal == "revenue"}
    if (first or meters) and (flag := next((f for f, given in one_day.items() if given), None)):
        raise InputError(f"{flag} does not go with many days. Drop it.")
    if network and homes:
        raise InputError("--network puts a home on each of its household loads. Drop --homes.")

    dates, metered = dates_between(first, last) if first and last else [], None
    if meters:
        from scenarios.samples.metered import metered_homes
        from scenarios.series.meters import MeterFile

        like = {"date": [*dates, day][0], "timezone": timezone, "slot_minutes": slot_minutes}
        file = MeterFile(_meter_reference(meters, meter_option or []), meter_id, meter_export or ())
        metered = metered_homes(file, parse_horizon(folder, like), dates or None, homes, seed)
        dates = metered.dates
    goal = goal or ("peak" if cost_share or capacity_price or stagger or network else "revenue")
    shares: dict[DeviceKind, float | None] = {
        "ev": ev_share,
        "heat_pump": heat_pump_share,
        "pv": pv_share,
        "battery": battery_share,
    }
    scenario = write_community(
        folder,
        homes=homes or 10,
        date=day,
        seed=seed,
        slot_minutes=slot_minutes,
        timezone=timezone,
        capacity=capacity,
        goal=goal,
        cost_share=cost_share,
        stagger=stagger,
        capacity_price=capacity_price,
        prices=reference_from(reading) if prices else None,
        lowest_peak=_lowest_peak_kw,
        network=network,
        dates=dates,
        meters=metered.homes if metered else None,
        shares={kind: share for kind, share in shares.items() if share is not None},
        weather=weather,
        trips=trips,
    )
    write_compose(scenario, containers)
    facts = metered.facts if metered else _network_facts(scenario.operator)
    advice = _advice(scenario, dates, priced=bool(prices))
    show("\n".join([*fact_lines(facts.items()), *advice]))


def _network_facts(operator: Operator) -> dict[str, str]:
    if (network := operator.network) is None:
        return {}
    buses = [home.bus for home in operator.register if home.bus is not None]
    facts = {"Homes": f"{len(buses):,} household loads on {len(set(buses)):,} buses"}
    if others := network.loads_beside(buses):
        facts["Other loads"] = (
            f"{len(others):,} are no homes, and take {sum(load.kva.real for load in others):,.1f} "
            f"kW all day: {listed(load.label for load in others)}"
        )
    if network.left_out:
        facts["Left out"] = " ".join(network.left_out[:_SENTENCES_SHOWN])
    return facts | {"Assumed": "the homes are the sample's, and are not scaled to their loads"}


def _advice(scenario: Scenario, dates: list[dt.date], priced: bool) -> Iterator[str]:
    folder, homes = scenario.folder, scenario.homes
    wrote, place = f"Wrote {len(homes):,} home{'s' * (len(homes) != 1)}", shlex.quote(str(folder))
    yield from scenario.operator.assumptions(len(homes))
    if not dates:
        yield f"{wrote} on {scenario.operator.horizon.date} to {folder}. Edit the files, then:"
        yield f"  stackelgrid check {place}"
        yield f"  stackelgrid run {place} --out {shlex.quote(str(folder / 'out'))}"
        return
    yield f"{wrote} from {dates[0]} to {dates[-1]} to {folder}."
    if not priced:
        yield "Their retail price is the sample's. For real day-ahead prices, add --prices."
    yield "Edit the files, then:"
    out = shlex.quote(str(folder / "backtest"))
    yield f"  stackelgrid backtest {place} --from {dates[0]} --to {dates[-1]} --out {out}"
    out = shlex.quote(str(folder / "sheet"))
    yield f"  stackelgrid sheet {place} --from {dates[0]} --to {dates[-1]} --out {out}"


def _meter_reference(file: Path, options: list[str]) -> FileReference:
    entries: dict[str, Any] = {}
    for option in options:
        key, _, text = (part.strip() for part in option.partition("="))
        key, value = key.replace("-", "_"), _value(text)
        if key in (*_REPEATABLE, *_TEXTS) and not isinstance(value, str | list | dict):
            value = text  # A column may well be called 2024 or 1.8.
        if key in _REPEATABLE:
            entries.setdefault(key, []).extend(value if isinstance(value, list) else [value])
        elif entries.setdefault(key, value) != value:
            raise InputError(f"--meter-option gives {key} two values. Keep one of them.")
    try:
        return file_reference(entries | {"file": str(file)})
    except Refused as error:
        raise InputError(*(f"--meter-option{complaint}" for complaint in error.args)) from None


def _value(text: str) -> object:
    """As in a scenario's file, but a word needs no quotes."""
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except tomllib.TOMLDecodeError:
        return text


def _lowest_peak_kw(operator: Operator, homes: Sequence[Home]) -> float:
    from stackelgrid.study.optimum import lowest_peak_kw  # Its solvers are slow to load.

    return lowest_peak_kw(operator, homes)
