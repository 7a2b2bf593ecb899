"""`stackelgrid export`."""

import datetime as dt
import json
import math
import sys
from collections.abc import Iterator
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from scenarios.errors import InputError
from stackelgrid.outputs import controllers, spreadsheets
from stackelgrid.outputs.publication import Publication
from stackelgrid.outputs.result_files import write_copy
from stackelgrid.outputs.stored import read_publication, read_result


class Format(StrEnum):
    OPENADR = "openadr"
    OPENADR_3_1 = "openadr-3.1"
    EVCC = "evcc"
    EMHASS = "emhass"
    EMHASS_TIMED = "emhass-timed"
    VSE = "vse"
    CSV = "csv"
    HOMES = "homes"
    BILLS = "bills"


_FOR_EMHASS = (Format.EMHASS, Format.EMHASS_TIMED)
_FOR_CONTROLLERS = (Format.OPENADR, Format.OPENADR_3_1, Format.EVCC, *_FOR_EMHASS)
_HOLD_A_CHARGE = (*_FOR_EMHASS, Format.CSV, Format.HOMES, Format.BILLS)


def command(
    folder: Annotated[
        Path, typer.Argument(metavar="DIR", help="The folder of a finished run or of a proposal.")
    ],
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write here, not to standard output.")
    ] = None,
    format_: Annotated[
        Format,
        typer.Option(
            "--format",
            metavar="FORMAT",
            help="JSON for controllers: openadr, openadr-3.1, evcc, emhass-timed, emhass or vse. "
            "CSV: csv (the tariff), homes (each home's tariff) or bills.",
        ),
    ] = Format.OPENADR,
    home: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="This home's own tariff, which a stagger sets apart."),
    ] = None,
    total: Annotated[
        bool, typer.Option("--total", help="Add the market price and --levies to the tariff.")
    ] = False,
    levies: Annotated[
        float | None,
        typer.Option(metavar="X", help="With --total: what else the home pays per kWh."),
    ] = None,
    vat: Annotated[
        float | None, typer.Option(metavar="SHARE", help="With --total: the tax on it, as 0.19.")
    ] = None,
    program_id: Annotated[
        str, typer.Option(help="The program's id on your OpenADR server.")
    ] = controllers.DEFAULT_PROGRAM,
) -> None:
    """Export the tariff of a run or a proposal, for home controllers or for billing."""
    published = read_publication(folder)
    if home is not None:
        published = published.for_home(home)
    if total:
        published = _in_total(published, format_, levies, vat)
    elif levies is not None or vat is not None:
        raise InputError("--levies and --vat are parts of the total price. Add --total.")
    text = _text(published, format_, folder, program_id)
    for warning in _warnings(published, format_, total):
        print(f"Warning: {warning}", file=sys.stderr)
    if out is None:
        typer.echo(text.encode(), nl=False)  # Bytes, so that the locale cannot change them.
    else:
        write_copy(text, out, folder)


def _in_total(
    published: Publication, format_: Format, levies: float | None, vat: float | None
) -> Publication:
    if format_ not in _FOR_CONTROLLERS:
        raise InputError(
            f"--format {format_} holds the network tariff alone. Drop --total, or choose one of "
            f"{', '.join(_FOR_CONTROLLERS)}."
        )
    if published.market_price is None and levies is None:
        raise InputError(
            "--total needs a market price, and none is stored with this tariff. Name [market] "
            "price in dso.toml and design it again, or give a fixed retail price as --levies."
        )
    if not math.isfinite(levies or 0.0):
        raise InputError(f"--levies is {levies}. Give an amount per kWh, such as 0.12.")
    if not 0 <= (vat or 0.0) < 1:
        raise InputError(f"--vat is {vat:g}. Give a share from 0 to below 1, such as 0.19.")
    return published.in_total(levies or 0.0, vat or 0.0)


def _warnings(published: Publication, format_: Format, total: bool) -> Iterator[str]:
    if published.is_staggered and format_ not in (Format.HOMES, Format.BILLS):
        yield (
            "this is the common tariff, but each home has its own. Homes that all follow "
            "this one may build a new peak. Add --home NAME, or use --format homes."
        )
    if format_ is Format.EMHASS:
        yield (
            "EMHASS starts this list at the time of the call, so it is right only for a call at "
            f"the midnight that begins {published.horizon.date}. Use --format emhass-timed."
        )
    home = published.home
    if format_ is Format.OPENADR_3_1 and home and not controllers.OPENADR_ID.fullmatch(home):
        yield (
            f"some servers, such as openleadr-rs, refuse the target {home!r}. Replace it with the "
            "home's target there, of letters, digits, hyphens and underscores."
        )
    if published.capacity_price and format_ not in _HOLD_A_CHARGE:
        yield (
            f"--format {format_} has no place for the capacity charge of "
            f"{published.capacity_price:g} {published.currency} per kW of a home's highest offtake "
            "of the day. Homes that do not know of it may build a new peak. Publish it "
            "separately, or use --format emhass-timed."
        )
    if total and published.market_price is None:
        yield "no market price is stored with this tariff, so the total holds only it and --levies."


def _text(published: Publication, format_: Format, folder: Path, program_id: str) -> str:
    match format_:
        case Format.OPENADR:
            return _json(controllers.openadr_event(published, program_id))
        case Format.OPENADR_3_1:
            return _json(controllers.openadr_3_1_event(published, program_id))
        case Format.EVCC:
            return _json(controllers.evcc_rates(published))
        case Format.EMHASS:
            return _json(controllers.emhass_parameters(published))
        case Format.EMHASS_TIMED:
            return _json(controllers.emhass_timed_parameters(published))
        case Format.VSE:
            return _json(controllers.vse_prices(published, dt.datetime.now(dt.UTC)))
        case Format.CSV:
            return spreadsheets.tariff_csv(published)
        case Format.HOMES:
            return spreadsheets.home_tariffs_csv(published)
        case Format.BILLS:
            return spreadsheets.bills_csv(read_result(folder), published.home)


def _json(content: object) -> str:
    return json.dumps(content, indent=2) + "\n"
