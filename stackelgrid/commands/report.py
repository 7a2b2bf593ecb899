"""`stackelgrid report`."""

from pathlib import Path
from typing import Annotated

import typer

from stackelgrid.outputs.result_files import REPORT_FILE, write_copy
from stackelgrid.outputs.stored import read_result
from stackelgrid.report import render_report


def command(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The folder of a finished run.")],
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write here, not to DIR/report.html.")
    ] = None,
) -> None:
    """Make the page of a finished run again, from its result.json."""
    page = render_report(read_result(folder))
    target = out or (folder if folder.is_dir() else folder.parent) / REPORT_FILE
    write_copy(page, target, folder)
    print(target)
