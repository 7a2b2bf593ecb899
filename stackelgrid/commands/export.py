"""`stackelgrid export`."""

import datetime as dt
import json
import sys
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from stackelgrid.outputs import controllers, spreadsheets
from stackelgrid.outputs.publication import Publication
from stackelgrid.outputs.result_files import write_copy
from stackelgrid.outputs.stored import read_publication, read_result


class Format(StrEnum):
    OPENADR = "openadr"
    EVCC = "evcc"
    EMHASS = "emhass"
    VSE = "vse"
    CSV = "csv"
    HOMES = "homes"
    BILLS = "bills"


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
            help="JSON for controllers: openadr, evcc, emhass or vse. "
            "CSV: csv (the tariff), homes (each home's tariff) or bills.",
        ),
    ] = Format.OPENADR,
    home: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="This home's own tariff, which a stagger sets apart."),
    ] = None,
    program_id: Annotated[
        str, typer.Option(help="The program's id on your OpenADR server.")
    ] = controllers.DEFAULT_PROGRAM,
) -> None:
    """Export the tariff of a run or a proposal, for home controllers or for billing."""
    published = read_publication(folder)
    if home is not None:
        published = published.for_home(home)
    text = _text(published, format_, folder, program_id)
    if published.is_staggered and format_ not in (Format.HOMES, Format.BILLS):
        print(
            "Warning: this is the common tariff, but each home has its own. Homes that all follow "
            "this one may build a new peak. Add --home NAME, or use --format homes.",
            file=sys.stderr,
        )
    if out is None:
        typer.echo(text.encode(), nl=False)  # Bytes, so that the locale cannot change them.
    else:
        write_copy(text, out, folder)


def _text(published: Publication, format_: Format, folder: Path, program_id: str) -> str:
    match format_:
        case Format.OPENADR:
            return _json(controllers.openadr_event(published, program_id))
        case Format.EVCC:
            return _json(controllers.evcc_rates(published))
        case Format.EMHASS:
            return _json(controllers.emhass_parameters(published))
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
