"""The kinds of single value that a key can have."""

import datetime as dt
import math
import re
import string
import zoneinfo
from dataclasses import dataclass
from typing import Annotated, Any, Literal

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    GetCoreSchemaHandler,
    PlainValidator,
    StrictStr,
    WithJsonSchema,
)
from pydantic_core import CoreSchema, core_schema

from household.devices import DEVICES, DeviceKind
from scenarios.days_off import holidays_of
from scenarios.files.declaration import Kind, Refused
from scenarios.files.wording import composed, nearest, shown
from scenarios.horizon import DAY_MINUTES

LARGEST = 1e12
"""Beyond any real quantity in any currency, and its square is still far from overflow."""
NUMBERS = (int, float)
"""Exactly these: a bool is an int to Python, but not to the user."""
MAX_NAME_CHARACTERS = 64
YEARS = range(1900, 3000)

_CLOCK = re.compile(r"(\d\d?):([0-5]\d)(?::([0-5]\d))?")
_Z85 = string.digits + string.ascii_letters + ".-:+=^!/*?&<>()[]{}@%$#"


@dataclass(frozen=True, eq=False)
class Range(Kind):
    stand_in: object = math.nan
    lowest: float = -LARGEST
    highest: float = LARGEST

    def holds(self, value: Any) -> bool:
        return is_number(value) and self.lowest <= value <= self.highest

    def __get_pydantic_core_schema__(self, _: Any, __: GetCoreSchemaHandler) -> CoreSchema:
        return core_schema.float_schema(
            strict=True, allow_inf_nan=False, ge=self.lowest, le=self.highest
        )


ANY = Range("a finite number")
NOT_NEGATIVE = Range("a number of 0 or more", lowest=0)
POSITIVE = Range("a number above 0", lowest=1 / LARGEST)

Number = Annotated[float, ANY]
NotNegative = Annotated[float, NOT_NEGATIVE]
Positive = Annotated[float, POSITIVE]
Share = Annotated[float, Range("a share from 0 to 1, such as 0.3 for 30%", lowest=0, highest=1)]
Efficiency = Annotated[
    float, Range("a share from 0.01 to 1, such as 0.95 for 95%", lowest=0.01, highest=1)
]


def is_number(value: object) -> bool:
    return type(value) in NUMBERS


def instead(value: Any, wanted: str) -> str:
    """The complaint about a value that is not what was wanted."""
    if is_number(value) and LARGEST < abs(value) < math.inf:
        wanted = f"a number no larger than {LARGEST:g}"
    return f" is {shown(value)}. Write {wanted}."


def _whole(value: object) -> object:
    if isinstance(value, bool):
        raise ValueError
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _name(name: str) -> str:
    if 0 < len(name) <= MAX_NAME_CHARACTERS and name.isprintable() and name == name.strip():
        return name
    wanted = f"1 to {MAX_NAME_CHARACTERS} printable characters, with no space at either end"
    raise Refused(instead(name, wanted))


def day_of(value: object) -> dt.date:
    date = dt.date.fromisoformat(value) if isinstance(value, str) else value
    if type(date) is not dt.date or date.year not in YEARS:
        raise ValueError
    return date


def _minutes(value: object) -> float:
    if isinstance(value, str | dt.time) and (match := _CLOCK.fullmatch(str(value).strip())):
        minutes = 60 * int(match[1]) + int(match[2]) + int(match[3] or 0) / 60
        if minutes <= DAY_MINUTES:
            return minutes % DAY_MINUTES
    raise ValueError


def _zone(name: str) -> str:
    try:
        zoneinfo.ZoneInfo(name)
    except (zoneinfo.ZoneInfoNotFoundError, ValueError, OSError):
        zones = sorted(zoneinfo.available_timezones())
        by_city = (zone for zone in zones if zone.lower().endswith(f"/{name.lower()}"))
        if meant := next(by_city, None) or nearest(name, zones, cutoff=0.8):
            raise Refused(instead(name, f'an IANA time zone, perhaps "{meant}"')) from None
        raise ValueError from None
    return name


def _region(code: str) -> str:
    code = code.strip().upper().replace("_", "-")
    try:
        holidays_of(code)
    except ValueError as remedy:
        raise Refused(f" is {shown(code)}, whose holidays are not known. {remedy}") from None
    return code


def _devices(listed: object) -> object:
    kinds = ", ".join(map(shown, DEVICES))
    if not isinstance(listed, list):
        raise Refused(instead(listed, f"a list with any of {kinds}"))
    if not listed:
        raise Refused(f" is empty. List any of {kinds}, or leave the key out.")
    if unknown := [device for device in listed if device not in tuple(DEVICES)]:
        meant = nearest(shown(unknown[0]).strip('"'), DEVICES)
        remedy = f'Did you mean "{meant}"?' if meant else f"Use any of {kinds}."
        raise Refused(f" has the unknown device {shown(unknown[0])}. {remedy}")
    if len(set(listed)) < len(listed):
        raise Refused(" has a device twice. List each kind once.")
    return listed


def _bus(given: object) -> int | str:
    if isinstance(given, str) and given.strip():
        return composed(given.strip())
    if isinstance(index := _whole(given), int) and abs(index) <= LARGEST:
        return index
    raise ValueError


def _public_key(text: object) -> object:
    """Eight groups of five digits in base 85, each of which must fit in four bytes."""
    if isinstance(text, str) and len(text) == 40:
        digits = [_Z85.find(character) for character in text]
        largest = [_Z85.find(character) for character in "%nSc0"]  # 2³² − 1
        if min(digits) >= 0 and all(digits[i : i + 5] <= largest for i in range(0, 40, 5)):
            return text
    # The value is not shown: it may be a secret key that was pasted here by mistake.
    raise Refused(" is not 40 characters of Z85. Enrol the home with stackelgrid keys.")


Format = Annotated[Literal[1], BeforeValidator(_whole)]
Whole = Annotated[int, Field(strict=True), BeforeValidator(_whole), Kind("a whole number", 0)]
SlotMinutes = Annotated[Literal[60, 30, 15], BeforeValidator(_whole)]
Name = Annotated[
    StrictStr,
    AfterValidator(_name),
    WithJsonSchema({"type": "string", "minLength": 1, "maxLength": MAX_NAME_CHARACTERS}),
    Kind('the home\'s name, such as "home-01"'),
]
DAY = Kind(f"a date from {YEARS[0]} to {YEARS[-1]} as year-month-day, such as 2024-01-17")
Day = Annotated[dt.date, BeforeValidator(day_of), DAY]
Clock = Annotated[
    float,
    PlainValidator(_minutes),
    WithJsonSchema({"type": "string", "pattern": rf"^\s*{_CLOCK.pattern}\s*$"}),
    Kind('a time on the 24-hour clock, such as "18:00"', math.nan),
]
"""Minutes after midnight on the local clock."""
Zone = Annotated[
    StrictStr,
    Field(max_length=MAX_NAME_CHARACTERS),
    AfterValidator(_zone),
    Kind('an IANA time zone, such as "Europe/Berlin"'),
]
Region = Annotated[
    StrictStr,
    Field(max_length=MAX_NAME_CHARACTERS),
    AfterValidator(_region),
    Kind('a country, such as "DK", or a region, such as "DE-NI"'),
]
Currency = Annotated[
    StrictStr,
    Field(pattern="^[A-Za-z]{3}$"),
    AfterValidator(lambda code: code.upper()),
    Kind('an ISO 4217 code of three letters, such as "EUR"'),
]
FeederName = Annotated[Name, AfterValidator(composed), Kind('the feeder\'s name, such as "north"')]
BusName = Annotated[
    int | str,
    PlainValidator(_bus, json_schema_input_type=int | str),
    Kind("the index of a bus in the network, such as 17, or its name in quotes"),
]
FileName = Annotated[StrictStr, Field(min_length=1), Kind('a file\'s path, such as "net.json"')]
PowerFactor = Annotated[float, Range("a number from 0.5 to 1, such as 0.95", lowest=0.5, highest=1)]
Devices = Annotated[frozenset[DeviceKind], BeforeValidator(_devices), Kind("a list of devices")]
PublicKey = Annotated[str, BeforeValidator(_public_key), Kind("40 characters of Z85")]
