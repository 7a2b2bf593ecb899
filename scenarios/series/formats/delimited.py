"""CSV, TSV and their relatives."""

import csv
import io
import re
import sys
from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache
from itertools import islice

from scenarios.files.decoding import BYTE_ORDER_MARKS
from scenarios.series import size_limits
from scenarios.series.cell_table import Row, Table
from scenarios.series.formats.grid import clean, kind_of
from scenarios.series.formats.pages import read_page
from scenarios.series.notation.numerals import is_number
from scenarios.series.problem import Option, Problem

_CODE_PAGES = ["cp1252", "cp1250", "iso8859_15", "cp850", "mac_roman", "cp1251", "cp1253"]
_PROBE_BYTES = 4096
# Fixed-width exports pad a cell with NULs now and then; binary files are full of them.
_SHARE_OF_PADDING = 0.1


def decode(content: bytes, encoding: str | None) -> tuple[str, str]:
    """Return the text and the name of its encoding."""
    errors = "strict" if encoding else "replace"
    encoding = encoding or detect_encoding(content)
    try:
        text = content.decode(encoding, errors)
    except UnicodeError:
        raise Problem(
            f"the file is not valid {encoding} text",
            "Name its encoding, as in {}.",
            Option("encoding", "cp1250"),
        ) from None
    # Joined files have a byte-order mark at each seam, and old tools pad the end.
    text = text.replace("\ufeff", "").removeprefix("ï»¿").rstrip("\x00\x1a")
    if "\x00" in text.partition("\n")[0] or text.count("\x00") > len(text) * _SHARE_OF_PADDING:
        raise Problem("this is not a text file", "Give CSV, a workbook, JSON or XML.")
    return text.replace("\x00", ""), encoding


def detect_encoding(content: bytes) -> str:
    for mark, name in BYTE_ORDER_MARKS:
        if content.startswith(mark):
            return name
    probe = content[:_PROBE_BYTES]
    for name, high_bytes in (("utf-16-le", probe[1::2]), ("utf-16-be", probe[::2])):
        if high_bytes.count(0) > len(probe) / 3:
            return name
    text = content.decode("utf-8", "replace")
    broken = text.count("\ufffd")
    whole = len(text) - len(text.encode("ascii", "ignore")) - broken
    return "utf-8" if broken <= whole else _code_page(content)


def _code_page(content: bytes) -> str:
    """Digits are the same in every code page, so a wrong choice can only garble names."""
    from charset_normalizer import from_bytes

    lines = dict.fromkeys(line for line in content.splitlines() if not line.isascii())
    probe = b"\n".join(lines)[:_PROBE_BYTES]
    matches = list(from_bytes(probe, cp_isolation=_CODE_PAGES, threshold=1.0))
    least_chaos = min((match.chaos for match in matches), default=0.0)
    tidy = {name for m in matches if m.chaos == least_chaos for name in m.could_be_from_charset}
    fitting = [name for name in _CODE_PAGES if name in tidy] or ["latin-1"]
    return min(fitting, key=lambda name: _oddities(probe.decode(name)))


def _oddities(text: str) -> int:
    """One line of headings is too short for statistics; count what no heading would hold."""
    symbols = sum(not (c.isascii() or c.isalpha() or c in "€£°²³–\xa0") for c in text)
    capitals = sum(
        not c.isascii() and c.isupper() and (before.islower() or after == "/")
        for before, c, after in zip(f" {text}", text, text[1:], strict=False)
    )
    return symbols + capitals + len(re.findall("[A-Za-z][Ͱ-ӿ]|[Ͱ-ӿ][A-Za-z]", text))


# The comma comes after the others because it may be a decimal mark between them.
_SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}
_NO_SEPARATOR = "\x1f"
_PROBE_ROWS, _PROBE_LETTERS = 200, 200_000
_SHARED_CELLS = 8192
# A text with none of these has no cell that needs cleaning.
_UNTIDY = (*"'\"\t\v\f\x1c\x1d\x1e\x1f", "  ", " \n", " \r")


def read_delimited(text: str, encoding: str) -> Table:
    size_limits.check_table(max(text.count("\n"), text.count("\r")), 0)
    if declared := re.match(r'"?sep=(.)"?[,;]*(?=[\r\n])', text):
        separator, text = declared[1], text[declared.end() :]
    else:
        separator = _separator(text[:_PROBE_LETTERS])
    if separator == _NO_SEPARATOR:
        # A spreadsheet that did not know the separator saves each line as one quoted cell.
        unwrapped = "\n".join("".join(row.cells) for row in _rows(text, separator))
        if (separator := _separator(unwrapped[:_PROBE_LETTERS])) != _NO_SEPARATOR:
            text = unwrapped
    size_limits.check_table(0, text.count(separator))
    layout = f"separated by {_SEPARATORS.get(separator, separator)}"
    form = f"text in {encoding}, {'one column' if separator == _NO_SEPARATOR else layout}"
    return replace(read_page(list(_rows(text, separator)), form), separator=separator)


def _rows(text: str, separator: str) -> Iterator[Row]:
    reader = csv.reader(io.StringIO(text, newline=None), delimiter=separator, skipinitialspace=True)
    # Most cells repeat; sharing them saves both time and memory.
    untidy = (
        not text.isascii()
        or text.endswith(" ")
        or any(mark in text for mark in (*_UNTIDY, " " + separator))
    )
    cleaned = lru_cache(maxsize=_SHARED_CELLS)(clean) if untidy else sys.intern
    try:
        for cells in reader:
            size_limits.check_count(len(cells), size_limits.MAX_LINE_CELLS, "cells in a line")
            yield Row(reader.line_num, list(map(cleaned, cells)))
    except (csv.Error, ValueError) as error:
        cause = f"line {reader.line_num} is not a row of a table ({error})"
        raise Problem(cause, "Look for a quotation mark that is never closed.") from None


def _separator(text: str) -> str:
    """The separator that splits the most lines into stamps and numbers."""
    lines = [clean(line) for line in text.splitlines()[:_PROBE_ROWS]]
    if _is_one_column(lines):
        return _NO_SEPARATOR
    scores = dict.fromkeys(_SEPARATORS, 0)
    for separator in filter(text.__contains__, scores):
        try:
            rows = list(islice(_rows(text, separator), _PROBE_ROWS))
        except Problem:
            continue
        scores[separator] = sum(
            len(row.cells) > 1 and any(map(kind_of, row.cells[:20])) for row in rows
        )
    # Any text splits at its spaces, so they win only where nothing else does.
    best = max(score for separator, score in scores.items() if separator != " ")
    if 10 * max(best, 1) < scores[" "] and '"' not in text:
        return " "
    return next((s for s, score in scores.items() if 2 * score > best > 0), _NO_SEPARATOR)


def _is_one_column(lines: list[str]) -> bool:
    """Tell the decimal commas of `0,25` from the two columns of `hour,watts`."""
    numbers = [line for line in lines if is_number(line)]
    if 2 * len(numbers) <= sum(map(bool, lines)) or any(" " in n and "," not in n for n in numbers):
        return False
    above = [line for line in lines[: lines.index(numbers[0])] if line]
    pairs = [line.split(",") for line in numbers]
    if any(len(pair) != 2 for pair in pairs):
        return True
    if above:
        return "," not in re.sub(r"\(.*\)|\[.*\]", "", above[-1])
    return [pair[0] for pair in pairs] not in (
        [str(first + i) for i in range(len(pairs))] for first in (0, 1)
    )
