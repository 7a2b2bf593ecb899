"""The XML market documents of the ENTSO-E Transparency Platform."""

import datetime as dt
import re
from collections.abc import Iterator
from xml.etree.ElementTree import Element

from scenarios.series import size_limits
from scenarios.series.cell_table import Table, named_columns
from scenarios.series.notation.numerals import Typed
from scenarios.series.problem import Problem, quoted

_LABELS = {
    "area": ("in_Domain.mRID", "inBiddingZone_Domain.mRID", "outBiddingZone_Domain.mRID"),
    "sequence": ("classificationSequence_AttributeInstanceComponent.position",),
    "contract": ("contract_MarketAgreement.type",),
    "source": ("MktPSRType/{*}psrType",),
}
_RESOLUTION = re.compile(r"P(?:(\d{1,3})D)?(?:T(?:(\d{1,3})H)?(?:(\d{1,4})M)?)?")
# In this curve type a point holds until the next one, and repeated values are left out.
_VARIABLE_BLOCKS = "A03"
_UNIT_CODES = {"MAW": "MW", "KWT": "kW"}
_AGAIN = "Download it again."


def read_market_document(root: Element) -> Table | None:
    rows: list[tuple[str, ...]] = []
    value_name = "price"
    for series in root.iterfind(".//{*}TimeSeries"):
        labels = [_text(series, *tags) for tags in _LABELS.values()]
        if per := _text(series, "price_Measure_Unit.name", "price_Measurement_Unit.name"):
            unit = f"{_text(series, 'currency_Unit.name')}/{per}"
        elif unit := _text(series, "quantity_Measure_Unit.name"):
            unit, value_name = _UNIT_CODES.get(unit, unit), "quantity"
        holds = _text(series, "curveType") == _VARIABLE_BLOCKS
        for period in series.iterfind("{*}Period"):
            resolution = _text(period, "resolution")
            points = _points(period, holds, len(rows))
            rows += [(*point, unit, resolution, *labels) for point in points]
    if not rows:
        if reason := _text(root, "Reason/{*}text"):
            raise Problem(f"the document holds no data: {quoted(reason)}", _AGAIN)
        return None
    names = ["start", "end", value_name, "unit", "resolution", *_LABELS]
    columns = named_columns(names, list(zip(*rows, strict=True)))
    return Table("ENTSO-E XML", columns, range(1, len(rows) + 1), "point")


def _text(element: Element, *tags: str) -> str:
    found = (element.findtext(f"{{*}}{tag}", "").strip() for tag in tags)
    return next(filter(None, found), "")


def _points(period: Element, holds: bool, rows_so_far: int) -> Iterator[tuple[str, str, str]]:
    """Each interval's start, end and value."""
    values: dict[int, str] = {}
    try:
        start, end = (
            dt.datetime.fromisoformat(_text(period, f"timeInterval/{{*}}{edge}"))
            for edge in ("start", "end")
        )
        step = _step(_text(period, "resolution"))
        count = (end - start) // step
        for point in period.iterfind("{*}Point"):
            position = int(_text(point, "position"))
            value = _text(point, "price.amount", "quantity")
            if not 1 <= position <= count or values.setdefault(position, value) != value:
                raise ValueError(f"position {position} is repeated or outside it")
    except (ValueError, TypeError) as error:
        raise Problem(f"a Period of the XML is broken ({error})", _AGAIN) from None
    size_limits.check_table(rows_so_far + count, 0)
    value = ""
    for index in range(count):
        value = values.get(index + 1, value if holds else "")
        begin = start + index * step
        yield begin.isoformat(), (begin + step).isoformat(), Typed(value)


def _step(resolution: str) -> dt.timedelta:
    found = _RESOLUTION.fullmatch(resolution)
    days, hours, minutes = (int(part or 0) for part in found.groups()) if found else (0, 0, 0)
    if not days + hours + minutes:
        raise ValueError(f"{quoted(resolution)} is not a resolution in days, hours or minutes")
    return dt.timedelta(days=days, hours=hours, minutes=minutes)
