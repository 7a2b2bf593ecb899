"""The files that a finished run leaves in its folder."""

import os
from pathlib import Path

from dso_agent.errors import RunError
from dso_agent.result import Result
from protocol.syncing import sync_file
from scenarios.errors import InputError
from stackelgrid.outputs.publication import publication_of
from stackelgrid.outputs.spreadsheets import bills_csv, home_tariffs_csv, tariff_csv
from stackelgrid.outputs.stored import PROPOSAL_FILE, RESULT_FILE, read_result
from stackelgrid.report import render_report

__all__ = ["RESULT_FILE", "read_result", "replace_file", "write_copy", "write_outputs"]

TARIFF_FILE = "tariff.csv"
HOME_TARIFFS_FILE = "home-tariffs.csv"
BILLS_FILE = "bills.csv"
REPORT_FILE = "report.html"


def write_outputs(result: Result, folder: str | os.PathLike[str]) -> None:
    """`result.json` comes first, because the other files can be made again from it."""
    folder, published = Path(folder), publication_of(result)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        replace_file(folder / RESULT_FILE, result.model_dump_json(indent=1) + "\n")
        replace_file(folder / TARIFF_FILE, tariff_csv(published))
        if result.stagger:
            replace_file(folder / HOME_TARIFFS_FILE, home_tariffs_csv(published))
        replace_file(folder / BILLS_FILE, bills_csv(result))
        replace_file(folder / REPORT_FILE, render_report(result))
    except OSError as error:
        raise RunError(
            f"{error.filename2 or folder}: cannot be written ({error.strerror}). Make room, or "
            "close the program that holds it, then repeat the run with --resume."
        ) from None


def write_copy(text: str, target: Path, source: Path) -> None:
    """Write something made from `source`, a folder or its file, to a file that the user named."""
    originals = source, source / RESULT_FILE, source / PROPOSAL_FILE
    try:
        if target.is_file() and any(path.exists() and target.samefile(path) for path in originals):
            raise InputError(f"{target}: is the result itself. Give --out another file.")
        target.parent.mkdir(parents=True, exist_ok=True)
        target.write_bytes(text.encode())
    except OSError as error:
        raise InputError(
            f"{target}: cannot be written ({error.strerror}). Give --out another file."
        ) from None


def replace_file(file: Path, text: str) -> None:
    """A reader, or a crash, meets the old file or the whole new one."""
    partial = file.with_name(f".{file.name}.partial")
    try:
        with partial.open("wb") as stream:
            stream.write(text.encode())
            stream.flush()
            sync_file(stream.fileno())
        partial.chmod(0o644)  # A container's user is not the host's.
        partial.replace(file)
    finally:
        partial.unlink(missing_ok=True)
