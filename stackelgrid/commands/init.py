"""`stackelgrid init`."""

import datetime as dt
import os
import shlex
from pathlib import Path
from typing import Annotated

import typer

from scenarios.errors import InputError
from scenarios.samples.generate import DEFAULT_DATE, DEFAULT_TIMEZONE, MAX_HOMES, write_community
from stackelgrid.compose import COMPOSE_FILE, write_compose


def command(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where to write the scenario.")],
    homes: Annotated[int, typer.Option(min=1, max=MAX_HOMES, help="How many homes.")] = 10,
    date: Annotated[str, typer.Option(help="The day, as year-month-day.")] = str(DEFAULT_DATE),
    seed: Annotated[int, typer.Option(help="Varies vehicles, flexibility and sensitivity.")] = 0,
    slot_minutes: Annotated[int, typer.Option(help="60, 30 or 15.")] = 60,
    timezone: Annotated[str, typer.Option(help="An IANA time zone.")] = DEFAULT_TIMEZONE,
    capacity: Annotated[bool, typer.Option(help="Set a capacity that the evening hits.")] = True,
    containers: Annotated[
        int | None, typer.Option(min=1, help="Group the homes into this many containers.")
    ] = None,
) -> None:
    """Write a commented scenario to edit, with its compose file."""
    try:
        day = dt.date.fromisoformat(date)
    except ValueError:
        raise InputError(
            f"--date {date} is not a date. Write year-month-day, such as {DEFAULT_DATE}."
        ) from None
    if os.path.lexists(folder / COMPOSE_FILE):
        raise InputError(
            f"{folder / COMPOSE_FILE}: exists already, and nothing was changed. "
            "Choose another folder."
        )
    write_community(
        folder,
        homes=homes,
        date=day,
        seed=seed,
        slot_minutes=slot_minutes,
        timezone=timezone,
        capacity=capacity,
    )
    write_compose(folder, containers)
    print(f"Wrote {homes:,} home{'s' * (homes != 1)} on {day} to {folder}. Edit the files, then:")
    print(f"  stackelgrid check {shlex.quote(str(folder))}")
    print(f"  stackelgrid run {shlex.quote(str(folder))} --out {shlex.quote(str(folder / 'out'))}")
