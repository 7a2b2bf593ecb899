"""`stackelgrid report`."""

from pathlib import Path
from typing import Annotated

import typer

from stackelgrid.outputs.result_files import REPORT_FILE, read_result, result_file, write_copy
from stackelgrid.report import render_report


def command(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The folder of a finished run.")],
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write here, not to DIR/report.html.")
    ] = None,
) -> None:
    """Make the page of a finished run again, from its result.json."""
    page = render_report(read_result(folder))
    target = out or result_file(folder).with_name(REPORT_FILE)
    write_copy(page, target, folder)
    print(target)
