"""`stackelgrid init`."""

import datetime as dt
import os
import shlex
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import typer
from pydantic import ValidationError

from household.home import Home
from scenarios.errors import InputError
from scenarios.operator import GoalName, Operator
from scenarios.samples.generate import DEFAULT_DATE, DEFAULT_TIMEZONE, MAX_HOMES, write_community
from scenarios.series import FileReference
from stackelgrid.commands import init_days
from stackelgrid.compose import COMPOSE_FILE, write_compose


def command(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where to write the scenario.")],
    homes: Annotated[
        int | None, typer.Option(min=1, max=MAX_HOMES, help="How many homes. Default: 10.")
    ] = None,
    network: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="A pandapower network: a home on each household load."),
    ] = None,
    date: Annotated[
        str | None, typer.Option(help=f"The day, as year-month-day. Default: {DEFAULT_DATE}.")
    ] = None,
    first: init_days.First = None,
    last: init_days.Last = None,
    meters: init_days.Meters = None,
    meter_id: init_days.MeterId = None,
    meter_option: init_days.MeterOptions = None,
    seed: Annotated[int, typer.Option(help="Varies vehicles, flexibility and sensitivity.")] = 0,
    slot_minutes: Annotated[int, typer.Option(help="60, 30 or 15.")] = 60,
    timezone: Annotated[str, typer.Option(help="An IANA time zone.")] = DEFAULT_TIMEZONE,
    capacity: Annotated[
        bool, typer.Option(help="Set a capacity that the flat tariff breaks.")
    ] = True,
    goal: Annotated[
        GoalName | None,
        typer.Option(help="Default: revenue; but peak with --cost-share, --stagger or --network."),
    ] = None,
    cost_share: Annotated[
        float, typer.Option(metavar="SHARE", help="The homes that only minimise cost, from 0 to 1.")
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
    try:
        day = DEFAULT_DATE if date is None else dt.date.fromisoformat(date)
    except ValueError:
        raise InputError(
            f"--date {date} is not a date. Write year-month-day, such as {DEFAULT_DATE}."
        ) from None
    if os.path.lexists(folder / COMPOSE_FILE):
        raise InputError(
            f"{folder / COMPOSE_FILE}: exists already, and nothing was changed. "
            "Choose another folder."
        )
    if first or last or meters or meter_id or meter_option:
        one_day = {"--date": date, "--network": network, "--goal revenue": goal == "revenue"}
        init_days.refuse_beside(one_day | {"--homes": meters and homes})
        span = init_days.write(
            folder,
            (first, last),
            init_days.meter_file(meters, meter_id, meter_option),
            homes=homes or 10,
            seed=seed,
            slot_minutes=slot_minutes,
            timezone=timezone,
            cost_share=cost_share,
            stagger=stagger,
            prices=_prices(prices, column, where, unit),
        )
        write_compose(span.first_day, containers)
        print(span.advice)
        return
    if network and homes:
        raise InputError("--network puts a home on each of its household loads. Drop --homes.")
    goal = goal or ("peak" if cost_share or stagger or network else "revenue")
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
        prices=_prices(prices, column, where, unit),
        lowest_peak=_lowest_peak_kw,
        network=network,
    )
    homes = len(scenario.homes)
    write_compose(scenario, containers)
    print(f"Wrote {homes:,} home{'s' * (homes != 1)} on {day} to {folder}. Edit the files, then:")
    print(f"  stackelgrid check {shlex.quote(str(folder))}")
    print(f"  stackelgrid run {shlex.quote(str(folder))} --out {shlex.quote(str(folder / 'out'))}")


def _lowest_peak_kw(operator: Operator, homes: Sequence[Home]) -> float:
    from stackelgrid.study.optimum import lowest_peak_kw  # Its solvers are slow to load.

    return lowest_peak_kw(operator, homes)


def _prices(
    file: Path | None, column: str | None, where: list[str] | None, unit: str | None
) -> FileReference | None:
    if file is None:
        if column or where or unit:
            raise InputError("--column, --where and --unit describe a file. Name it with --prices.")
        return None
    options = {"file": str(file), "column": column or (), "where": where or (), "unit": unit}
    try:
        return FileReference.model_validate(options)
    except ValidationError as error:
        fault = error.errors()[0]
        raise InputError(
            f"--{fault['loc'][0]}: {fault['msg'].removeprefix('Value error, ')}."
        ) from None
