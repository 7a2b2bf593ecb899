"""`stackelgrid export`."""

import json
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from stackelgrid.outputs.exports import DEFAULT_PROGRAM, bills_csv, openadr_event, tariff_csv
from stackelgrid.outputs.result_files import read_result, write_copy


class Format(StrEnum):
    OPENADR = "openadr"
    CSV = "csv"
    BILLS = "bills"


def command(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The folder of a finished run.")],
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write here, not to standard output.")
    ] = None,
    format_: Annotated[
        Format, typer.Option("--format", help="An OpenADR 3 event, tariff.csv or bills.csv.")
    ] = Format.OPENADR,
    program_id: Annotated[
        str, typer.Option(help="The program's id on your OpenADR server.")
    ] = DEFAULT_PROGRAM,
) -> None:
    """Export the tariff of a finished run as an OpenADR 3 price event."""
    result = read_result(folder)
    if format_ is Format.OPENADR:
        text = json.dumps(openadr_event(result, program_id), indent=2) + "\n"
    else:
        text = tariff_csv(result) if format_ is Format.CSV else bills_csv(result)
    if out is None:
        typer.echo(text.encode(), nl=False)  # Bytes, so that the locale cannot change them.
    else:
        write_copy(text, out, folder)
