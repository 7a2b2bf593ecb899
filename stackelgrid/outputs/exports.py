"""A result for other systems: spreadsheets, billing and OpenADR 3."""

import calendar
import csv
import io
import re
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from dso_agent.result import Result
from scenarios.errors import InputError
from stackelgrid.outputs.bills import bills_of, horizon_of

DEFAULT_PROGRAM = "network-tariff"

_OPENADR_ID = re.compile(r"[a-zA-Z0-9_-]{1,128}")
_MONTH = "|".join([*calendar.month_name[1:], *calendar.month_abbr[1:]])
_NOT_READ_AS_TEXT = re.compile(rf"[\W\d]|(true|false)$|({_MONTH})[\s./-]*\d", re.IGNORECASE)


def tariff_csv(result: Result) -> str:
    """Stamps are local and carry their offset, so the repeated autumn hour is unambiguous."""
    horizon = horizon_of(result)
    stamps = [edge.astimezone(horizon.zone).isoformat() for edge in horizon.edges]
    rows = [
        (start, end, np.format_float_positional(price, trim="0"), result.currency)
        for (start, end), price in zip(pairwise(stamps), result.tariff, strict=True)
    ]
    return _csv([("start", "end", "tariff_per_kwh", "currency"), *rows], quote_text=False)


def bills_csv(result: Result) -> str:
    header = ("name", "flat_energy_kwh", "energy_kwh", "flat_bill", "bill", "currency")
    rows = [
        (
            _as_text(bill.name),
            *(round(v, 4) for v in (bill.flat_kwh, bill.kwh, bill.flat, bill.designed)),
            result.currency,
        )
        for bill in bills_of(result)
    ]
    # Without the byte-order mark, Excel reads names in a legacy code page. The quotes keep a name
    # whole where the spreadsheet splits at semicolons.
    return "\ufeff" + _csv([header, *rows], quote_text=True)


def openadr_event(result: Result, program_id: str = DEFAULT_PROGRAM) -> dict[str, Any]:
    """The body of a request that creates a price event. The server adds its `id` and dates."""
    if not _OPENADR_ID.fullmatch(program_id):
        raise InputError(
            f"{program_id!r} is not an OpenADR program id. "
            "Give --program-id 1 to 128 letters, digits, hyphens or underscores."
        )
    horizon = horizon_of(result)
    return {
        "objectType": "EVENT",
        "programID": program_id,
        "eventName": f"Network tariff {horizon.date}",
        "payloadDescriptors": [
            {
                "objectType": "EVENT_PAYLOAD_DESCRIPTOR",
                "payloadType": "PRICE",
                "units": "KWH",
                "currency": result.currency,
            }
        ],
        # In UTC, so that no reader counts the intervals on a clock that changes.
        "intervalPeriod": {
            "start": f"{horizon.edges[0]:%Y-%m-%dT%H:%M:%SZ}",
            "duration": "PT1H" if horizon.slot_minutes == 60 else f"PT{horizon.slot_minutes}M",
        },
        "intervals": [
            {"id": slot, "payloads": [{"type": "PRICE", "values": [price]}]}
            for slot, price in enumerate(result.tariff)
        ],
    }


def _as_text(name: str) -> str:
    """Guard a name that a spreadsheet would take for a formula, a number or a date."""
    return f"'{name}" if _NOT_READ_AS_TEXT.match(name) else name


def _csv(rows: Iterable[Sequence[object]], *, quote_text: bool) -> str:
    text = io.StringIO()
    writer = csv.writer(
        text, quoting=csv.QUOTE_NONNUMERIC if quote_text else csv.QUOTE_MINIMAL, lineterminator="\n"
    )
    writer.writerows(rows)
    return text.getvalue()
