"""TOML as editors really save it."""

import re
from contextlib import suppress
from pathlib import Path
from typing import Any

import rtoml

from scenarios.errors import InputError
from scenarios.files.decoding import decode

MAX_BYTES = 32 * 2**20
"""Room for a register of 100,000 homes with their keys."""
MAX_MARKS = (
    (["[["], 120_000, "connections and feeders"),
    ("[{.", 500_000, "tables, lists and decimals"),
    (",=", 1_000_000, "values"),
    (" \t\n#\"']}", 6_000_000, "words and lines"),
)
"""What parsing costs, counted by the characters that begin it. That register stays within each."""

_FEW_BRACKETS = 64
"""rtoml reads a home's file many times faster than tomllib. But deep nesting overflows its stack,
and its time grows with the square of the number of tables, so it gets no file with more."""
_DEEP_KEY = re.compile(r"""(?:\.[ \t]*+(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')[ \t]*+){32}""")
"""A key of thousands of parts overflows rtoml's stack, and takes tomllib gigabytes."""
_LINE_CHARACTERS = 2000

_QUOTED_PATH = re.compile(r'(\b(?:file|model)\s*=\s*)("[^"\n]*")')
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
        raise InputError(f"{path}: is empty. Fill it in; the manual's reference has examples.")
    if deep := _DEEP_KEY.search(text):
        line = text.count("\n", 0, deep.start()) + 1
        raise InputError(
            f"{path}: the key in line {line} has dozens of dotted parts. Remove it: "
            "no key of a scenario has more than four."
        )
    if text.count("[") + text.count("{") <= _FEW_BRACKETS:
        with suppress(rtoml.TomlParsingError):
            return rtoml.loads(text)
    return _read_slowly(path, text)


def _read_slowly(path: Path, text: str) -> dict[str, Any]:
    """Also explains a mistake, and reads numbers past 64 bits, which their key then refuses."""
    import tomllib

    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        words = " ".join(str(error)[:_LINE_CHARACTERS].split())
        raise InputError(f"{path}: not valid TOML: {words}. {_remedy(text, words)}") from None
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
    for marks, most, what in MAX_MARKS:
        if len(text) > most and sum(map(text.count, marks)) > most:
            raise InputError(
                f"{path}: holds more than {most:,} {what}. Move long series to files of their "
                "own, or split the community."
            )
    return _QUOTED_PATH.sub(_forward_slashes, text) if "\\" in text else text


def _forward_slashes(match: re.Match[str]) -> str:
    r"""Take a pasted Windows path as it stands. TOML would read a line break in "data\new.csv"."""
    key, path = match.groups()
    pasted = "\\" in _INTENDED_ESCAPE.sub("", path)
    return key + (path.replace("\\", "/") if pasted else path)


def _remedy(text: str, error: str) -> str:
    if re.search("overwrite|twice|duplicate", error):
        return "Keep only one of the two."
    where = re.search(r"at line (\d+)", error)
    line = text.split("\n")[int(where[1]) - 1 if where else -1][:_LINE_CHARACTERS].partition("#")[0]
    for pattern, remedy in _REMEDIES:
        if re.search(pattern, line):
            return remedy
    return "Look for a missing quote, comma or bracket there or just above."
