"""The files that a finished run leaves in its folder."""

import json
import os
import re
from collections.abc import Iterator
from pathlib import Path
from zoneinfo import ZoneInfoNotFoundError

from pydantic import ValidationError

from dso_agent.errors import RunError
from dso_agent.result import Result
from protocol.syncing import sync_file
from scenarios.errors import InputError
from scenarios.files.decoding import decode
from scenarios.horizon import SLOT_MINUTES
from stackelgrid.outputs.bills import horizon_of
from stackelgrid.outputs.exports import bills_csv, tariff_csv
from stackelgrid.report import render_report

RESULT_FILE = "result.json"
TARIFF_FILE = "tariff.csv"
BILLS_FILE = "bills.csv"
REPORT_FILE = "report.html"

_FORMAT = 1
_RESTORE = "Restore the file, or write it again by repeating the run with --resume."


def write_outputs(result: Result, folder: str | os.PathLike[str]) -> None:
    """`result.json` comes first, because the other files can be made again from it."""
    folder = Path(folder)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        _replace(folder / RESULT_FILE, result.model_dump_json(indent=1) + "\n")
        _replace(folder / TARIFF_FILE, tariff_csv(result))
        _replace(folder / BILLS_FILE, bills_csv(result))
        _replace(folder / REPORT_FILE, render_report(result))
    except OSError as error:
        raise RunError(
            f"{error.filename2 or folder}: cannot be written ({error.strerror}). Make room, or "
            "close the program that holds it, then repeat the run with --resume."
        ) from None


def write_copy(text: str, target: Path, source: Path) -> None:
    """Write something made from the result in `source` to a file that the user named."""
    try:
        if target.exists() and target.samefile(result_file(source)):
            raise InputError(f"{target}: is the result itself. Give --out another file.")
        target.parent.mkdir(parents=True, exist_ok=True)
        target.write_bytes(text.encode())
    except OSError as error:
        raise InputError(
            f"{target}: cannot be written ({error.strerror}). Give --out another file."
        ) from None


def result_file(folder: str | os.PathLike[str]) -> Path:
    path = Path(folder)
    return path if os.path.isfile(path) else path / RESULT_FILE  # noqa: PTH113 (never raises)


def read_result(folder: str | os.PathLike[str]) -> Result:
    """Read the result of a finished run, given its folder or its `result.json`."""
    file = result_file(folder)
    try:
        content = json.loads(decode(file.read_bytes(), file))
    except FileNotFoundError:
        raise InputError(
            f"{file}: not found. Give the --out folder of a finished run; "
            "one that was interrupted goes on with --resume."
        ) from None
    except OSError as error:
        raise InputError(f"{file}: cannot be read ({error.strerror}). Check the path.") from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"{file}: is not valid JSON ({error}). {_RESTORE}") from None

    version = content.get("format") if isinstance(content, dict) else None
    if isinstance(version, int) and version > _FORMAT:
        raise InputError(
            f"{file}: format is {version}, but this Stackelgrid reads format {_FORMAT}. "
            "Upgrade Stackelgrid."
        )
    if version is None or "history" not in content:
        raise InputError(
            f"{file}: is not the result of a run (a reference optimum is none either). "
            "Give the --out folder of stackelgrid run or stackelgrid dso."
        )
    try:
        result = Result.model_validate(content)
    except ValidationError as error:
        first = error.errors()[0]
        place = ".".join(map(str, first["loc"]))
        raise InputError(f"{file}: {place}: {first['msg']}. {_RESTORE}") from None
    if flaw := next(_flaws(result), None):
        raise InputError(f"{file}: {flaw}. {_RESTORE}")
    return result


def _flaws(result: Result) -> Iterator[str]:
    """What the field types cannot rule out."""
    if result.horizon.slot_minutes not in SLOT_MINUTES:
        yield f"horizon.slot_minutes is not one of {SLOT_MINUTES}"
    try:
        slots = horizon_of(result).slots
    except (ZoneInfoNotFoundError, ValueError, OSError, OverflowError):
        slots = 0
    if slots == 0:
        yield "horizon names no day in a known time zone"
    if not re.fullmatch("[A-Z]{3}", result.currency):
        yield "currency is not an ISO 4217 code"
    for name in ("history", "homes"):
        if not getattr(result, name):
            yield f"{name} is empty"
    for prefix, record in (("", result), *((f"homes.{i}.", h) for i, h in enumerate(result.homes))):
        for name, values in record:
            per_slot = name.endswith(("_kw", "tariff", "signal")) and isinstance(values, list)
            if per_slot and len(values) != slots:
                yield f"{prefix}{name} has {len(values)} values, but the day has {slots} slots"


def _replace(file: Path, text: str) -> None:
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
