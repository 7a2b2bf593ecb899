"""Tariffs and bills as CSV. Columns that only some runs have come last."""

import calendar
import csv
import io
import re
from collections.abc import Iterable, Sequence

import numpy as np

from dso_agent.result import Result
from stackelgrid.outputs.comparison import Bill, bills_of
from stackelgrid.outputs.publication import Publication

_MONTH = "|".join([*calendar.month_name[1:], *calendar.month_abbr[1:]])
_NOT_READ_AS_TEXT = re.compile(rf"[\W\d]|(true|false)$|({_MONTH})[\s./-]*\d", re.IGNORECASE)
_BILL_DECIMALS = 4


def tariff_csv(published: Publication) -> str:
    others = (f"{name}_tariff_per_kwh" for name in published.beside)
    slots = zip(published.periods, published.tariff, *published.beside.values(), strict=True)
    rows = [
        (*period, _in_full(price), published.currency, *map(_in_full, beside))
        for period, price, *beside in slots
    ]
    heading = "start", "end", "tariff_per_kwh", "currency", *others
    return csv_text(_with_charge(published, heading, rows), with_names=False)


def home_tariffs_csv(published: Publication) -> str:
    periods = published.periods
    rows = [
        (as_text(name), *period, price, published.currency)
        for name, tariff in published.home_tariffs.items()
        for period, price in zip(periods, tariff, strict=True)
    ]
    heading = "name", "start", "end", "tariff_per_kwh", "currency"
    return csv_text(_with_charge(published, heading, rows), with_names=True)


def _with_charge(
    published: Publication, heading: Sequence[str], rows: Sequence[Sequence[object]]
) -> list[Sequence[object]]:
    if not (price := published.capacity_price):
        return [heading, *rows]
    return [(*heading, "capacity_price_per_kw_and_day"), *((*row, price) for row in rows)]


def bills_csv(result: Result, home: str | None = None) -> str:
    rows = [_bill_row(bill, result) for bill in bills_of(result) if home in (None, bill.home.name)]
    return csv_text([list(rows[0]), *(list(row.values()) for row in rows)], with_names=True)


def _bill_row(bill: Bill, result: Result) -> dict[str, str | float]:
    row: dict[str, str | float] = {
        "name": as_text(bill.home.name),
        "flat_energy_kwh": bill.flat.kwh,
        "energy_kwh": bill.designed.kwh,
        "flat_bill": bill.flat.amount,
        "bill": bill.designed.amount,
        "currency": result.currency,
    }
    if bill.current:
        row |= {"current_energy_kwh": bill.current.kwh, "current_bill": bill.current.amount}
    if result.stagger:
        row["bill_from_stagger"] = bill.from_stagger
    if result.capacity_price:
        row["capacity_charge"] = bill.designed.for_capacity
    return {k: v if isinstance(v, str) else round(v, _BILL_DECIMALS) + 0.0 for k, v in row.items()}


def _in_full(price: float) -> str:
    return np.format_float_positional(price, trim="0")


def as_text(name: str) -> str:
    """Guard a name that a spreadsheet would take for a formula, a number or a date."""
    return f"'{name}" if _NOT_READ_AS_TEXT.match(name) else name


def csv_text(rows: Iterable[Sequence[object]], *, with_names: bool) -> str:
    # Without the byte-order mark, Excel reads names in a legacy code page. The quotes keep a name
    # whole where the spreadsheet splits at semicolons.
    text = io.StringIO()
    text.write("\ufeff" * with_names)
    writer = csv.writer(
        text, quoting=csv.QUOTE_NONNUMERIC if with_names else csv.QUOTE_MINIMAL, lineterminator="\n"
    )
    writer.writerows(rows)
    return text.getvalue()
