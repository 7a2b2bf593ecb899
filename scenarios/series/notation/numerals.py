"""Numbers as they are written around the world."""

import math
import re
from collections import Counter
from collections.abc import Iterable
from functools import lru_cache

from scenarios.series.file_reference import DecimalMark


class Typed(str):
    """A cell that its format stores as a number, so that its point is a decimal point."""

    __slots__ = ()


_ABSENT = frozenset(
    ["", "-", "--", "–", "—", "?", ".", "n/a", "n/e", "n.a.", "na", "nan", "null", "none", "#n/a"]
)
_MONEY = r"[€£$]|EUR|GBP|USD|CHF"
_NUMBER = re.compile(
    rf"(?P<sign>[-+−–(]?)\s?(?:(?:{_MONEY})\s?(?P<inner>[-−]?))?"
    r"(?P<digits>[0-9][0-9.,'’\s]{0,60}?|[.,][0-9]{1,60})(?P<power>[eE][-+]?[0-9]{1,3})?"
    rf"\s?(?P<unit>(?:[^\d\s/]{{1,5}} ?/ ?)?(?i:[km]?wh?)|{_MONEY}|° ?[CF]|W/m2)?"
    r"(?P<after>[-)]?)"
)
_WELL_FORMED = {
    mark: re.compile(
        rf"(?:[0-9]*|[1-9][0-9]{{0,2}}([{other}'’\s])[0-9]{{3}}(?:\1[0-9]{{3}})*)(?:[{mark}][0-9]*)?"
    )
    for mark, other in (".,", ",.")
}


def plain_pattern(mark: str) -> str:
    """Nearly every cell is of this form, which needs none of the other rules."""
    return rf"-?[0-9]{{1,30}}(?:[{mark}][0-9]{{1,30}})?"


_PLAIN = {mark: re.compile(plain_pattern(mark)) for mark in ".,"}


def is_absent(cell: str) -> bool:
    return cell.lower() in _ABSENT


def is_number(cell: str) -> bool:
    found = _NUMBER.fullmatch(cell)
    return bool(found and _marks_that_fit(found["digits"]))


def unit_suffix(cell: str) -> str:
    """The `kWh` of `0.25 kWh`."""
    found = None if cell[-1:].isdigit() else _NUMBER.fullmatch(cell)
    return (found["unit"] or "") if found else ""


@lru_cache(maxsize=2**14, typed=True)
def to_number(cell: str, mark: DecimalMark) -> float:
    """The cell's value, or NaN if it has none."""
    mark = "." if isinstance(cell, Typed) else mark
    if _PLAIN[mark].fullmatch(cell):
        return float(cell.replace(",", "."))
    found = _NUMBER.fullmatch(cell)
    if not found or not _WELL_FORMED[mark].fullmatch(found["digits"]):
        return math.nan
    if (found["sign"] == "(") != (found["after"] == ")"):
        return math.nan
    digits = re.sub(rf"[^0-9{mark}]", "", found["digits"]).replace(",", ".")
    value = float(digits + (found["power"] or ""))
    negative = found["sign"] not in ("", "+") or found["inner"] or found["after"]
    return (-value if negative else value) if math.isfinite(value) else math.nan


def shown_mark(cells: Iterable[str]) -> DecimalMark | None:
    """The decimal mark that most cells prove, as `0,250` and `1,25` do and `1,250` does not."""
    votes = Counter(marks[0] for cell in cells if len(marks := _cell_marks(cell)) == 1)
    return votes.most_common(1)[0][0] if votes else None


def first_two_faced(cells: Iterable[str]) -> str | None:
    """The first cell whose value depends on the decimal mark."""
    for cell in cells:
        if len(_cell_marks(cell)) == 2 and to_number(cell, ".") != to_number(cell, ","):
            return cell
    return None


def _cell_marks(cell: str) -> list[DecimalMark]:
    found = None if isinstance(cell, Typed) else _NUMBER.fullmatch(cell)
    return _marks_that_fit(found["digits"]) if found else []


def _marks_that_fit(digits: str) -> list[DecimalMark]:
    marks: tuple[DecimalMark, ...] = (".", ",")
    return [mark for mark in marks if _WELL_FORMED[mark].fullmatch(digits)]
