"""Reading one cell as a date, a time of day, both, or a range of them."""

import datetime as dt
import re
from functools import lru_cache
from typing import NamedTuple

from scenarios.series.notation.name_matching import folded
from scenarios.series.notation.zones import suffix_zone

HOUR_S, DAY_S = 3600, 86400
SHORTEST_DAY_S = 23 * HOUR_S


class Day(NamedTuple):
    """A date's numbers as written. Only the whole column can tell 03/04 from 04/03."""

    first: int
    second: int
    year: int | None
    month_first: bool = False
    """Whether the spelling itself proves that `first` is the month."""
    dotted: bool = False


class Stamp(NamedTuple):
    day: Day | None
    seconds: int | None
    zone: dt.tzinfo | None = None


Span = tuple[Stamp, Stamp | None]

# English, German, Dutch, French, Scandinavian, Spanish and Italian, by their first letters.
_MONTHS = (
    "jan|ene|gen",
    "feb|fev",
    "mar|maa|mrt|mrz",
    "apr|avr|abr",
    "may|mai|mei|maj|mag",
    "jun|juin|giu",
    "jul|juil|lug",
    "aug|aou|ago",
    "sep|set",
    "oct|okt|ott",
    "nov",
    "dec|dez|des|dic",
)
_WORD = r"[^\W\d_]{3,10}"
_YEAR = r"(?P<year>(?:19|2[01])\d\d)"
_ANY_YEAR = r"(?P<year>(?:19|2[01])\d\d|\d\d(?![:\d]))"
_DATES = [
    re.compile(pattern, re.ASCII if "name" not in pattern else 0)
    for pattern in (
        _YEAR + r"[-/.] ?(?P<month>\d\d?)[-/.] ?(?P<day>\d\d?)(?!\d)\.?",
        _YEAR + r"(?P<month>\d\d)(?P<day>\d\d)(?=[:T _]\d\d)",
        r"(?P<first>\d\d?)(?P<mark>[-/.]) ?(?P<second>\d\d?)(?P=mark) ?" + _ANY_YEAR,
        rf"(?P<day>\d\d?)(?:st|nd|rd|th)?\.?[-/ ]?(?P<name>{_WORD})\.?(?:,?[-/ ]?{_ANY_YEAR})?",
        rf"(?P<name>{_WORD})\.?[- ](?P<day>\d\d?)(?!\d)(?:st|nd|rd|th)?(?:,?[- ]{_ANY_YEAR})?",
        r"(?P<first>\d\d?)(?P<mark>[-/.])(?P<second>\d\d?)\.?(?=[ T]\d\d?:)",
    )
]
_WEEKDAY = re.compile(r"[^\W\d_]{2,10}\.?,? ")
_CLOCK = re.compile(
    r"(?P<hour>\d\d?)(?:[:.h]?(?P<minute>[0-5]\d)(?:[:.]?(?P<second>[0-5]\d(?:[.,]\d+)?))?)?"
    r" ?(?:(?P<half>[ap])\.? ?m\b\.?|uhr|uur|h\b)? ?(?P<zone>[-+−(\[a-z].*)?",
    re.IGNORECASE | re.ASCII,
)
_BEFORE_CLOCK = re.compile(r"[T_:]|,? ?(?:at |kl\.? |um )?")
_BARE_CLOCK = re.compile(r"\d\d?(?:[:h]\d\d| ?[ap]m\b| uhr)", re.IGNORECASE)
_HOUR_RANGE = re.compile(r"([01]?[0-9]|2[0-4]) ?h? ?[-–] ?([01]?[0-9]|2[0-5]) ?h?")
_RANGE_MARK = re.compile(r" (?:-|to|bis|tot) | ?[–—] ?|/(?=\d{4}-)")
_TIGHT_RANGE = re.compile(r"((?:.* )?\d\d?:\d\d)-(\d\d?:\d\d)")
_LONGEST_SPAN = 100


# Every home's file has the same stamps, and a year of quarter-hours has 35,136.
@lru_cache(maxsize=2**17)
def parse_span(cell: str, *, tight: bool = False) -> Span | None:
    """A stamp or a range. With `tight`, `2024-01-17 08:00-09:00` is a range, not an offset."""
    if len(cell) > _LONGEST_SPAN:
        return None
    if hours := _HOUR_RANGE.fullmatch(cell):
        return Stamp(None, int(hours[1]) * HOUR_S), Stamp(None, int(hours[2]) * HOUR_S)
    halves = _RANGE_MARK.split(cell)
    if (tight or " " not in cell) and "T" not in cell and (both := _TIGHT_RANGE.fullmatch(cell)):
        halves = list(both.groups())
    start = _parse_stamp(halves[0])
    if start is None or len(halves) > 2:
        return None
    if len(halves) == 1:
        return start, None
    end = _parse_stamp(halves[1]) or _parse_clock(halves[1])
    return (start, end) if end else None


def is_hour_range(cell: str) -> bool:
    return bool(_HOUR_RANGE.fullmatch(cell))


def is_compact_date(cell: str) -> bool:
    return bool(re.fullmatch(r"(?:19|20)\d\d(?:0[1-9]|1[0-2])[0-3]\d", cell))


def rounded_off_s(cell: str) -> float:
    """What the whole seconds of a `Stamp` lack of the time in this cell."""
    found = re.search(r":\d\d:(\d\d[.,]\d+)", cell)
    seconds = float(found[1].replace(",", ".")) if found else 0.0
    return seconds - round(seconds)


def _parse_stamp(text: str) -> Stamp | None:
    if _BARE_CLOCK.match(text):
        return _parse_clock(text)
    for pattern in _DATES:
        if (found := pattern.match(text)) and (day := _read_day(found)):
            rest = text[found.end() :]
            if not rest:
                return Stamp(day, None)
            clock = _parse_clock(_BEFORE_CLOCK.sub("", rest, count=1))
            return clock and Stamp(day, clock.seconds, clock.zone)
    weekday = _WEEKDAY.match(text)
    stamp = _parse_stamp(text[weekday.end() :]) if weekday else None
    return stamp if stamp and stamp.day and stamp.day.year else None


def _read_day(found: re.Match[str]) -> Day | None:
    parts = found.groupdict()
    year = int(parts["year"]) if parts.get("year") else None
    if "first" in parts:
        return Day(int(parts["first"]), int(parts["second"]), year, dotted=parts["mark"] == ".")
    month = _month_named(parts["name"]) if "name" in parts else int(parts["month"])
    return Day(month, int(parts["day"]), year, month_first=True) if month else None


@lru_cache(maxsize=256)
def _month_named(name: str) -> int | None:
    for number, beginnings in enumerate(_MONTHS, start=1):
        if re.match(beginnings, folded(name)):
            return number
    return None


@lru_cache(maxsize=4096)
def _parse_clock(text: str) -> Stamp | None:
    found = _CLOCK.fullmatch(text)
    if not found:
        return None
    hour = int(found["hour"])
    if found["half"]:
        if hour > 12:
            return None
        hour = hour % 12 + (12 if found["half"].lower() == "p" else 0)
    second = round(float((found["second"] or "0").replace(",", ".")))
    seconds = hour * HOUR_S + int(found["minute"] or 0) * 60 + second
    zone = suffix_zone(found["zone"]) if found["zone"] else None
    if seconds > DAY_S or (found["zone"] and zone is None):
        return None
    return Stamp(None, seconds, zone)


_NUMBERED = re.compile(
    r"(?:[^\W\d_]{1,10}[ _.-]?){0,2}?(?P<number>[0-9]{1,3})(?:\.0+|Q(?P<quarter>[1-4]))? ?[ABh*]?",
    re.IGNORECASE,
)
_SLOT_MINUTES = (60, 30, 15, 5)


def slot_number(cell: str) -> int | None:
    found = _NUMBERED.fullmatch(cell)
    if not found:
        return None
    number = int(found["number"])
    return 4 * (number - 1) + int(found["quarter"]) if found["quarter"] else number


def slot_minutes(count: int) -> int | None:
    """The length of a slot, if a day of 23, 24 or 25 hours has this many."""
    return next((m for m in _SLOT_MINUTES if count * m in (23 * 60, 24 * 60, 25 * 60)), None)
