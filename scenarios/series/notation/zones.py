"""Time zones, as stamps, headings and people name them."""

import datetime as dt
import re
from functools import lru_cache
from zoneinfo import ZoneInfo

# After a stamp, an abbreviation says which side of the clock change the stamp is on.
_HOURS_EAST = {
    **dict.fromkeys(("Z", "UTC", "GMT", "WET"), 0),
    **dict.fromkeys(("CET", "MEZ", "BST", "WEST"), 1),
    **dict.fromkeys(("CEST", "MESZ", "EET"), 2),
    **{"EEST": 3, "EDT": -4, "EST": -5, "CDT": -5, "CST": -6},
    **{"MDT": -6, "MST": -7, "PDT": -7, "PST": -8},
    **{"AWST": 8, "ACST": 9.5, "AEST": 10, "ACDT": 10.5, "AEDT": 11, "NZST": 12, "NZDT": 13},
}
# In a heading it names the region's clocks: Nord Pool's "CET" includes summer time.
_REGIONS = {
    "Europe/Brussels": {"cet", "cest", "mez", "mesz"},
    "Europe/Athens": {"eet", "eest"},
    "Europe/Lisbon": {"wet"},
    "Europe/London": {"bst"},
}
_OFFSET = re.compile(r"(?:UTC|GMT)? ?([-+−])([01]?[0-9]|2[0-3])(?::?([0-5][0-9]))?")
# `CEST+0200`, `CEST (UTC+2)`, `Europe/Oslo +02:00`, `+0200CEST`.
_NAME_AND_OFFSET = re.compile(
    r"[A-Za-z/_ ()\[\]]*([-+−][0-9]{1,2}(?::?[0-9]{2})?)[A-Za-z/_ ()\[\]]*"
)
_OFFSET_IN_TEXT = re.compile(r"(?:UTC|GMT) ?[-+−][0-9]{1,2}(?::?[0-9]{2})?(?![0-9./-])")
_NAME_IN_TEXT = re.compile(r"(?:Africa|America|Asia|Atlantic|Australia|Europe|Pacific)/[\w/-]+")

NEM_TIME = dt.timezone(dt.timedelta(hours=10))
"""The clock of Australia's market, which has no summer time."""


@lru_cache(maxsize=256)
def named_zone(name: str) -> dt.tzinfo | None:
    """An IANA zone, or an offset such as `+01:00` or `UTC+1`."""
    if found := _OFFSET.fullmatch(name):
        offset = dt.timedelta(hours=int(found[2]), minutes=int(found[3] or 0))
        return dt.timezone(offset if found[1] == "+" else -offset)
    if not re.fullmatch(r"[\w+/-]+", name):
        return None
    try:
        return dt.UTC if name.upper() == "UTC" else ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        return None


def suffix_zone(suffix: str) -> dt.tzinfo | None:
    """The zone that follows a stamp. Of `+01:00[Europe/Berlin]`, the offset says more."""
    bare = suffix.strip("()[] ")
    first = re.split(r"(?<=[0-9Z]) ?[(\[]|(?<=[0-9]) ", bare)[0]
    if first.upper() in _HOURS_EAST:
        return dt.timezone(dt.timedelta(hours=_HOURS_EAST[first.upper()]))
    if zone := heading_zone(first) if first == "CET/CEST" else named_zone(first):
        return zone
    both = _NAME_AND_OFFSET.fullmatch(bare)
    return named_zone(both[1]) if both else None


def heading_zone(heading: str) -> dt.tzinfo | None:
    """The zone in `MTU (CET/CEST)`, `HourUTC` or `Time zone: Europe/Oslo`."""
    if (name := _NAME_IN_TEXT.search(heading)) and (zone := named_zone(name[0])):
        return zone
    found = set(re.findall("[a-z]+", re.sub("(?<=[a-z])(?=[A-Z])", " ", heading).lower()))
    offsets = _OFFSET_IN_TEXT.findall(heading.upper())
    if len(offsets) == 1 and not found & {"cest", "mesz", "eest", "bst"}:
        return named_zone(offsets[0])
    if ("aest" in found and "aedt" not in found) or {"nem", "time"} <= found:
        return NEM_TIME
    for region, abbreviations in _REGIONS.items():
        if found & abbreviations:
            return ZoneInfo(region)
    return dt.UTC if "gmt" in found or any(word.endswith("utc") for word in found) else None


def standard_time(zone: dt.tzinfo, year: int) -> dt.tzinfo:
    """The zone's winter time, all year."""
    offsets = (dt.datetime(year, month, 1, tzinfo=zone).utcoffset() for month in (1, 7))
    return dt.timezone(min(offset or dt.timedelta() for offset in offsets))


# The days around a clock change are placed row by row, and again for each meter.
@lru_cache(maxsize=4096)
def instants(wall_s: int, zone: dt.tzinfo) -> tuple[int, ...]:
    """The Unix times at which the zone's clocks show this: none, one, or two in autumn."""
    wall = wall_clock(wall_s)
    first = wall_s - _seconds(zone.utcoffset(wall))
    second = wall_s - _seconds(zone.utcoffset(wall.replace(fold=1)))
    if first > second:
        return ()
    return (first,) if first == second else (first, second)


def _seconds(offset: dt.timedelta | None) -> int:
    return int(offset.total_seconds()) if offset else 0


def wall_clock(wall_s: int) -> dt.datetime:
    """Wall times are held as seconds since the clock showed 1970-01-01 00:00."""
    return dt.datetime(1970, 1, 1) + dt.timedelta(seconds=wall_s)
