"""The tables in a file from `pandapower.to_json`.

pandapower's own reader imports every module that the file names, and builds its objects. Here the
file is only ever parsed as JSON, and those names are never looked at.
"""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from scenarios.errors import InputError
from scenarios.files.decoding import decode
from scenarios.files.wording import shown

MAX_BYTES = 32 * 2**20
MAX_ROWS = 60_000
"""Of one table: room for 30,000 lines with a switch at either end."""
MAX_CELLS = 2_000_000

_SAVE = 'Save the network with pandapower.to_json(net, "net.json").'
_OTHER_FORMATS = {
    b"\x80": "a pickle, which can run code",
    b"PK": "a workbook",
    b"SQL": "a database",
}

Row = dict[str, Any]
"""A row's cells by column, and its `index`. An empty cell is None."""


@dataclass(frozen=True)
class Tables:
    rows: dict[str, list[Row]]
    frequency_hz: Any


def read_tables(path: Path) -> Tables:
    content = _parsed(_text(path), f"{path}:")
    if isinstance(content, dict) and "_object" in content:
        content = content["_object"]
        content = _parsed(content, f"{path}:") if isinstance(content, str) else content
    if not (isinstance(content, dict) and _is_table(content.get("bus"))):
        raise InputError(f"{path}: is not a pandapower network: it has no table of buses. {_SAVE}")
    rows = {
        name: _rows(table.get("_object"), f"{path}: the table {shown(name)}")
        for name, table in content.items()
        if _is_table(table) and not name.startswith(("res_", "_"))
    }
    return Tables(rows, content.get("f_hz", 50.0))


def _text(path: Path) -> str:
    try:
        with path.open("rb") as stream:
            data = stream.read(MAX_BYTES + 1)
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", error)
        raise InputError(f"{path}: cannot be read ({reason}). Check the path.") from None
    if len(data) > MAX_BYTES:
        raise InputError(
            f"{path}: is larger than {MAX_BYTES >> 20} MB. Save it without its profiles and "
            "results, or only the part of the grid that supplies these homes."
        )
    for start, what in _OTHER_FORMATS.items():
        if data.startswith(start):
            raise InputError(f"{path}: is {what}, and only JSON is read. {_SAVE}")
    try:
        return decode(data, path)
    except UnicodeDecodeError:
        raise InputError(f"{path}: is not text. {_SAVE}") from None


def _parsed(text: str, place: str) -> Any:
    try:
        return json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{place} is not valid JSON ({error}). {_SAVE}") from None


def _is_table(value: object) -> bool:
    return isinstance(value, dict) and value.get("_class") in ("DataFrame", "GeoDataFrame")


def _rows(written: Any, place: str) -> list[Row]:
    frame = _parsed(written, place) if isinstance(written, str) else written
    try:
        if frame.get("type") == "FeatureCollection":  # Coordinates, which nothing here needs.
            return []
        columns, indices, data = frame["columns"], frame["index"], frame["data"]
        if len(data) <= MAX_ROWS and len(data) * len(columns) <= MAX_CELLS:
            return [
                dict(zip(map(str, columns), cells, strict=True), index=index)
                for index, cells in zip(indices, data, strict=True)
            ]
    except (AttributeError, KeyError, TypeError, ValueError):
        raise InputError(f"{place} is damaged. {_SAVE}") from None
    raise InputError(
        f"{place} has more than {MAX_ROWS:,} rows or {MAX_CELLS:,} cells. "
        "Save only the part of the grid that supplies these homes."
    )
