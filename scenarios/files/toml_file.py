"""TOML as editors really save it."""

import re
import tomllib
from pathlib import Path
from typing import Any

from scenarios.errors import InputError
from scenarios.files.decoding import decode

MAX_BYTES = 32 * 2**20
"""Room for a register of 100,000 homes with their keys."""

_QUOTED_PATH = re.compile(r'(\bfile\s*=\s*)("[^"\n]*")')
_INTENDED_ESCAPE = re.compile(r"\\\\|\\u[0-9a-fA-F]{4}|\\U[0-9a-fA-F]{8}")
_REMEDIES = (
    (r"[“”„‘’]", 'Use straight quotes (").'),
    (r"[\u00a0\u202f\u200b]", "Replace the invisible special space with an ordinary one."),
    (r"=\s*-?\d+,\d", "Write decimals with a point, as in 0.5."),
    (r"=\s*-?\.\d", "Write a digit before the point, as in 0.5."),
    (r"=\s*\d\d?:\d\d", 'Put the time in quotes, as in "18:00".'),
    (r"=\s*\d+[./]\d+[./]\d+", "Write the date as year-month-day, as in 2024-01-17."),
    (r"=\s*-?[\d.]+\s*[A-Za-z%€$]", "Write the number alone, without a unit."),
    (r'"[^"]*\\', "Put text with backslashes in single quotes."),
    (r"=\s*[A-Za-z]", "Put text in quotes."),
)


def read_toml(path: Path) -> dict[str, Any]:
    text = read_text(path)
    if not text.strip():
        raise InputError(f"{path}: is empty. Fill it in; stackelgrid init writes an example.")
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path}: not valid TOML: {error}. {_remedy(text, error)}") from None
    except (RecursionError, ValueError):
        raise InputError(
            f"{path}: holds a number too long or lists too deep to read. Remove that value."
        ) from None


def read_text(path: Path) -> str:
    """The file as standard TOML, whatever its encoding, line ends and path separators."""
    try:
        with path.open("rb") as stream:
            data = stream.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check the path.") from None
    if len(data) > MAX_BYTES:
        raise InputError(
            f"{path}: is larger than {MAX_BYTES >> 20} MB. Move long series to files of their own."
        )
    try:
        text = decode(data, path)
    except UnicodeDecodeError:
        raise InputError(f"{path}: is in an unknown encoding. Save it as UTF-8.") from None
    return _QUOTED_PATH.sub(_forward_slashes, text) if "\\" in text else text


def _forward_slashes(match: re.Match[str]) -> str:
    r"""Take a pasted Windows path as it stands. TOML would read a line break in "data\new.csv"."""
    key, path = match.groups()
    pasted = "\\" in _INTENDED_ESCAPE.sub("", path)
    return key + (path.replace("\\", "/") if pasted else path)


def _remedy(text: str, error: tomllib.TOMLDecodeError) -> str:
    if re.search("overwrite|twice", str(error)):
        return "Keep only one of the two."
    where = re.search(r"at line (\d+)", str(error))
    line = text.split("\n")[int(where[1]) - 1 if where else -1].partition("#")[0]
    for pattern, remedy in _REMEDIES:
        if re.search(pattern, line):
            return remedy
    return "Look for a missing quote, comma or bracket there or just above."
