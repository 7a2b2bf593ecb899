"""`stackelgrid inspect`: show how a time series is read."""

import datetime as dt
import json
import sys
from pathlib import Path
from typing import Annotated
from zoneinfo import ZoneInfo

import typer

from scenarios.errors import InputError
from scenarios.horizon import Horizon
from scenarios.series import FileReference, Quantity
from scenarios.series.file_reference import reference_from
from scenarios.series.reading import Reading, read
from stackelgrid.terminal.facts import fact_lines, show

_SETTLE = "Options that settle what the file leaves open"


def _settling(metavar: str | None, text: str) -> object:
    return typer.Option(metavar=metavar, help=text, rich_help_panel=_SETTLE, show_default=False)


def command(
    file: Annotated[str, typer.Argument(help="CSV, TSV, xlsx, xls, ods, JSON, XML or Parquet.")],
    date: Annotated[str, typer.Option(metavar="YYYY-MM-DD", help="The day to read.")],
    timezone: Annotated[
        str, typer.Option(metavar="ZONE", help="The day's zone, and that of stamps without one.")
    ],
    column: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="Part of the value column's name. Repeat it to add up."),
    ] = None,
    where: Annotated[
        list[str] | None,
        typer.Option(metavar="COLUMN=TEXT", help="Keep rows that hold the text. Registers add up."),
    ] = None,
    add_up: Annotated[
        bool, typer.Option("--add-up", help="Add up all the series that the rows hold.")
    ] = False,
    quantity: Annotated[
        Quantity | None,
        typer.Option(help="What the file is read for, as a scenario's key would say."),
    ] = None,
    unit: Annotated[
        str | None, typer.Option(help="W, kW, Wh, kWh, EUR/MWh, EUR/kWh, ct/kWh and the like.")
    ] = None,
    slot_minutes: Annotated[int, typer.Option(help="The length of a slot.")] = 60,
    as_json: Annotated[bool, typer.Option("--json", help="Print only the values.")] = False,
    file_timezone: Annotated[
        str | None, _settling("ZONE", "The zone of the file's stamps, whatever its headings say.")
    ] = None,
    time_column: Annotated[
        list[str] | None, _settling("NAME", "The column of times. Repeat it for date and time.")
    ] = None,
    date_order: Annotated[str | None, _settling("dmy|mdy|ymd", "How 03/04/24 is meant.")] = None,
    stamps: Annotated[
        str | None, _settling("start|end", "Which end of its interval a stamp marks.")
    ] = None,
    decimal: Annotated[str | None, _settling(".|,", "The decimal mark.")] = None,
    cumulative: Annotated[
        bool | None, _settling(None, "Whether the values are a meter's running readings.")
    ] = None,
    gaps: Annotated[
        str, _settling("refuse|zero|interpolate|hold", "What to do where values are missing.")
    ] = "refuse",
    scale: Annotated[float, _settling("FACTOR", "Multiply the values.")] = 1.0,
    trust_size: Annotated[
        bool, _settling(None, "Accept values that look a thousand times off.")
    ] = False,
    sheet: Annotated[str | None, _settling("NAME", "The sheet, or the list in JSON.")] = None,
    encoding: Annotated[str | None, _settling("NAME", "Such as cp1250.")] = None,
) -> None:
    """Show how a time series is read: per kWh, or in kW, °C or W/m², one value a slot."""
    # The flags bear the names of the options, but for these two, which are the day's.
    flags = {name: value for name, value in locals().items() if name not in ("date", "timezone")}
    options = {name: flags[name] for name in FileReference.model_fields if name in flags}
    horizon = _horizon(date, timezone, slot_minutes)
    reading = read(reference_from(options), Path(), horizon, quantity, flags=True)
    for warning in reading.warnings:
        print(f"Warning: {warning}", file=sys.stderr)
    if as_json:
        print(json.dumps({"values": reading.values.tolist()}))
    else:
        show(_described(reading, horizon))


def _horizon(date: str, timezone: str, slot_minutes: int) -> Horizon:
    problems = []
    try:
        day = dt.date.fromisoformat(date)
    except ValueError:
        problems.append(f'--date: "{date}" is not a date. Write it like 2024-01-17.')
    try:
        ZoneInfo(timezone)
    except (KeyError, ValueError, OSError):
        problems.append(f'--timezone: "{timezone}" is not a time zone, such as Europe/Berlin.')
    if slot_minutes <= 0 or 60 % slot_minutes:
        problems.append(f"--slot-minutes: {slot_minutes} does not divide an hour, as 15 or 30 do.")
    if problems:
        raise InputError(*problems)
    return Horizon(day, timezone, slot_minutes)


def _described(reading: Reading, horizon: Horizon) -> str:
    values = reading.values
    summary = f"from {values.min():.6g} to {values.max():.6g}, mean {values.mean():.6g}"
    if reading.unit == "kW":
        summary += f", {values.sum() * horizon.slot_hours:.6g} kWh in all"
    facts = {
        **reading.facts,
        "Day": f"{horizon.date} in {horizon.timezone}, "
        f"{horizon.slots} slots of {horizon.slot_minutes} minutes",
        "Result": f"{reading.unit}, {summary}",
    }
    slots = zip(horizon.local_starts, values, strict=True)
    by_slot = [(f"{at:%H:%M %Z}", f"{value: .6f}") for at, value in slots]
    return "\n".join(fact_lines([*facts.items(), ("", ""), *by_slot]))
