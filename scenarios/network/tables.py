"""The tables in a file from `pandapower.to_json`.

pandapower's own reader imports every module that the file names, and builds its objects. Here the
file is only ever parsed as JSON, and those names are never looked at.
"""

import json
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from scenarios.errors import InputError
from scenarios.files.decoding import decode
from scenarios.files.wording import shown

MAX_BYTES = 32 * 2**20
MAX_ROWS = 60_000
"""Of one table: room for 30,000 lines with a switch at either end."""
MAX_ALL_ROWS = 300_000
MAX_ALL_CELLS = 4_000_000
MAX_TABLES = 500
MAX_NESTED = 2_000_000
"""JSON lists and objects, each of which takes twenty times its two characters in memory."""

_SAVE = 'Save the network with pandapower.to_json(net, "net.json").'
_SAVE_LESS = "Save only the part of the grid that supplies these homes."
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


class _Frame(NamedTuple):
    columns: list[str]
    indices: list[Any]
    data: list[Any]


def read_tables(path: Path) -> Tables:
    content = _parsed(_text(path), f"{path}:")
    if isinstance(content, dict) and "_object" in content:
        content = content["_object"]
        content = _parsed(content, f"{path}:") if isinstance(content, str) else content
    if isinstance(content, dict) and _is_from_version_1(content):
        raise _too_old(path)
    if not (isinstance(content, dict) and _is_table(content.get("bus"))):
        raise InputError(f"{path}: is not a pandapower network: it has no table of buses. {_SAVE}")
    frames = _frames(content, path)
    if "load" in frames and "p_kw" in frames["load"].columns and "version" not in content:
        raise _too_old(path)
    rows = {
        name: [
            dict(zip(columns, cells, strict=True), index=i)
            for i, cells in zip(at, data, strict=True)
        ]
        for name, (columns, at, data) in frames.items()
    }
    return Tables(rows, content.get("f_hz", 50.0))


def _is_from_version_1(content: dict[str, Any]) -> bool:
    """Up to 1.5, the version stood in a table of parameters, and the types in one of their own."""
    version = content.get("format_version") or content.get("version")
    if version is None:
        return {"bus", "parameters"} <= content.keys() or {"bus", "dtypes"} <= content.keys()
    return "bus" in content and bool(re.match(r"[01](\.|$)", str(version)))


def _too_old(path: Path) -> InputError:
    return InputError(
        f"{path}: is from pandapower 1, which is too old: it counts in kW and names its columns "
        "otherwise. Load it with pandapower.from_json in version 2 or later, which converts it. "
        + _SAVE
    )


def _frames(content: dict[str, Any], path: Path) -> dict[str, _Frame]:
    """The limits hold for all tables together, and are checked before any row is built."""
    names = [
        n for n, table in content.items() if _is_table(table) and not n.startswith(("res_", "_"))
    ]
    if len(names) > MAX_TABLES:
        raise InputError(f"{path}: has more than {MAX_TABLES} tables. Remove those of your own.")
    frames, rows, cells = {}, 0, 0
    for name in names:
        frame = frames[name] = _frame(
            content[name].get("_object"), f"{path}: the table {shown(name)}"
        )
        rows += len(frame.data)
        cells += len(frame.data) * len(frame.columns)
        if rows > MAX_ALL_ROWS or cells > MAX_ALL_CELLS:
            raise InputError(
                f"{path}: its tables have more than {MAX_ALL_ROWS:,} rows or {MAX_ALL_CELLS:,} "
                f"cells in all. {_SAVE_LESS}"
            )
    return frames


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
    if text.count("[") + text.count("{") > MAX_NESTED:
        raise InputError(f"{place} has more than {MAX_NESTED:,} lists and objects. {_SAVE_LESS}")
    try:
        return json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{place} is not valid JSON ({error}). {_SAVE}") from None


def _is_table(value: object) -> bool:
    return isinstance(value, dict) and value.get("_class") in ("DataFrame", "GeoDataFrame")


def _frame(written: Any, place: str) -> _Frame:
    match _parsed(written, place) if isinstance(written, str) else written:
        case {"type": "FeatureCollection"}:  # Coordinates, which nothing here needs.
            return _Frame([], [], [])
        case {"data": list(data)} if len(data) > MAX_ROWS:
            raise InputError(f"{place} has more than {MAX_ROWS:,} rows. {_SAVE_LESS}")
        case {"columns": list(columns), "index": list(indices), "data": list(data)} if len(
            indices
        ) == len(data) and all(isinstance(row, list) and len(row) == len(columns) for row in data):
            # A user's own table may number its columns. None of those is ever looked up.
            return _Frame(
                [name if isinstance(name, str) else "" for name in columns], indices, data
            )
    raise InputError(f"{place} is damaged. {_SAVE}")
