"""Green Button (ESPI), the Atom feed in which North American utilities export meter data."""

import datetime as dt
from collections.abc import Iterator
from decimal import Decimal
from typing import NamedTuple
from xml.etree.ElementTree import Element

from scenarios.series.cell_table import Table, named_columns
from scenarios.series.notation.numerals import Typed
from scenarios.series.notation.stamps import SHORTEST_DAY_S
from scenarios.series.problem import Problem

_NAMES = ("start", "end", "value", "unit", "interval", "meter", "flow")
_UNITS = {"72": "Wh", "38": "W"}
_FLOWS = {"": "delivered", "1": "delivered", "19": "received", "4": "net"}
# Gas may be billed in watt-hours too.
_ELECTRICITY = ("", "0", "1", "2")
# The kinds of accumulationBehaviour that are a register's running reading.
_REGISTERS = ("1", "2", "3", "9")
_AGAIN = "Download it again."


class _Block(NamedTuple):
    readings: Element
    reading_type: Element
    meter: str


class _Reading(NamedTuple):
    cells: tuple[str, ...]
    is_daily: bool
    is_register: bool


def read_green_button(root: Element) -> Table | None:
    if root.find(".//{*}IntervalReading") is None:
        return None
    try:
        readings = [reading for block in _blocks(root) for reading in _readings(block)]
    except (ValueError, ArithmeticError, OSError) as error:
        raise Problem(f"an IntervalReading is broken ({error})", _AGAIN) from None
    if not readings:
        cause = "no ReadingType of this Green Button file is electricity in Wh or W"
        raise Problem(cause, "Download the electricity usage.")
    rows = _finest(readings)
    # Consumption comes first, to be suggested first.
    rows.sort(key=lambda row: row[-1] != "delivered")
    columns = named_columns(_NAMES, list(zip(*rows, strict=True)))
    places = range(1, len(rows) + 1)
    return Table(
        "Green Button XML", columns, places, "reading", value_column=columns[2], keys=columns[5:]
    )


def _finest(readings: list[_Reading]) -> list[tuple[str, ...]]:
    """A feed may repeat a flow's intervals as a register, and as daily totals and peaks."""
    if all(reading.is_daily for reading in readings):
        raise Problem(
            "the file holds daily values only, which say nothing of the hours of a whole day",
            "Download hourly or quarter-hourly values.",
        )
    fine = [reading for reading in readings if not reading.is_daily]
    by_interval = {reading.cells[-2:] for reading in fine if not reading.is_register}
    return [one.cells for one in fine if not (one.is_register and one.cells[-2:] in by_interval)]


def _blocks(root: Element) -> Iterator[_Block]:
    """A block links up to its MeterReading, and that to the ReadingType which gives its unit."""
    entries = root.findall(".//{*}entry") or [root]
    types = [(e, kind) for e in entries if (kind := e.find(".//{*}ReadingType")) is not None]
    by_address = {link: kind for entry, kind in types for link in _links(entry, "self")}
    by_owner = {
        own: by_address[related]
        for entry in entries
        if entry.find(".//{*}MeterReading") is not None
        for related in _links(entry, "related")
        if related in by_address
        for own in _links(entry, "self", "related")
    }
    # Feeds without links put a ReadingType before its blocks, or have only one.
    latest = types[0][1] if types else None
    for entry in entries:
        latest = next(entry.iterfind(".//{*}ReadingType"), latest)
        addresses = _links(entry, "up", "self")
        owners = [*addresses, *(link.partition("/IntervalBlock")[0] for link in addresses)]
        kind = next((by_owner[owner] for owner in owners if owner in by_owner), latest)
        meter = "".join(addresses[:1]).partition("UsagePoint/")[2].partition("/")[0]
        if kind is not None:
            for readings in entry.iterfind(".//{*}IntervalBlock"):
                yield _Block(readings, kind, meter)


def _links(entry: Element, *relations: str) -> list[str]:
    links = entry.iterfind("{*}link")
    return [link.get("href", "").rstrip("/") for link in links if link.get("rel") in relations]


def _readings(block: _Block) -> Iterator[_Reading]:
    kind = block.reading_type
    unit = _UNITS.get(_text(kind, "uom"))
    if not unit or _text(kind, "commodity") not in _ELECTRICITY:
        return
    power = int(_text(kind, "powerOfTenMultiplier") or 0)
    direction = _text(kind, "flowDirection")
    flow = _FLOWS.get(direction, f"direction {direction}")
    is_register = _text(kind, "accumulationBehaviour") in _REGISTERS
    for reading in block.readings.iterfind("{*}IntervalReading"):
        start = dt.datetime.fromtimestamp(int(_text(reading, "timePeriod/{*}start")), dt.UTC)
        seconds = int(_text(reading, "timePeriod/{*}duration") or _text(kind, "intervalLength"))
        end = start + dt.timedelta(seconds=seconds)
        written = _text(reading, "value")
        value = Typed(float(Decimal(written).scaleb(power))) if written else ""
        interval = f"{seconds / 60:g} minutes"
        cells = start.isoformat(), end.isoformat(), value, unit, interval, block.meter, flow
        yield _Reading(cells, seconds >= SHORTEST_DAY_S, is_register)


def _text(element: Element, tag: str) -> str:
    return element.findtext(f"{{*}}{tag}", "").strip()
