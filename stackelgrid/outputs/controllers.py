"""The tariff as the JSON that home controllers and their servers read."""

import datetime as dt
import re
from typing import Any

from scenarios.errors import InputError
from stackelgrid.outputs.publication import Publication

DEFAULT_PROGRAM = "network-tariff"

OPENADR_ID = re.compile(r"[a-zA-Z0-9_-]{1,128}")


def evcc_rates(published: Publication) -> list[dict[str, Any]]:
    """The forecast of an evcc tariff of type `custom`."""
    return [
        {"start": start, "end": end, "value": price}
        for (start, end), price in zip(published.periods, published.tariff, strict=True)
    ]


def emhass_parameters(published: Publication) -> dict[str, Any]:
    """Runtime parameters for an optimisation that starts at the day's midnight."""
    return {
        "load_cost_forecast": published.tariff,
        # EMHASS would otherwise read the list at its own step, by default half an hour.
        "optimization_time_step": published.horizon.slot_minutes,
        **_emhass_capacity_charge(published),
    }


def emhass_timed_parameters(published: Publication) -> dict[str, Any]:
    """Runtime parameters for a call at any time. EMHASS lays the stamps on its own steps."""
    starts = (start for start, _ in published.periods)
    return {
        "load_cost_forecast": dict(zip(starts, published.tariff, strict=True)),
        **_emhass_capacity_charge(published),
    }


def _emhass_capacity_charge(published: Publication) -> dict[str, float]:
    """Without a charge the key is left out, so that the home's own setting stands."""
    return {"capacity_cost_per_kw": published.capacity_price} if published.capacity_price else {}


def vse_prices(published: Publication, now: dt.datetime) -> dict[str, Any]:
    """The Swiss dynamic tariff (VSE, version 1), with the grid's component alone."""
    unit, local_now = f"{published.currency}_kWh", now.astimezone(published.horizon.zone)
    return {
        "publication_timestamp": local_now.isoformat(timespec="seconds"),
        "prices": [
            {
                "start_timestamp": start,
                "end_timestamp": end,
                "grid": [{"unit": unit, "value": price}],
            }
            for (start, end), price in zip(published.periods, published.tariff, strict=True)
        ],
    }


def openadr_event(published: Publication, program_id: str = DEFAULT_PROGRAM) -> dict[str, Any]:
    """The body of a request that creates a price event. The server adds its `id` and dates."""
    if not OPENADR_ID.fullmatch(program_id):
        raise InputError(
            f"{program_id!r} is not an OpenADR program id. "
            "Give --program-id 1 to 128 letters, digits, hyphens or underscores."
        )
    horizon, home = published.horizon, published.home
    return {
        "objectType": "EVENT",
        "programID": program_id,
        "eventName": f"Network tariff {horizon.date}",
        # Without a target, every member of the program would get this home's tariff.
        **({"targets": [{"type": "VEN_NAME", "values": [home]}]} if home else {}),
        "payloadDescriptors": [
            {
                "objectType": "EVENT_PAYLOAD_DESCRIPTOR",
                "payloadType": "PRICE",
                "units": "KWH",
                "currency": published.currency,
            }
        ],
        # In UTC, so that no reader counts the intervals on a clock that changes.
        "intervalPeriod": {
            "start": f"{horizon.edges[0]:%Y-%m-%dT%H:%M:%SZ}",
            "duration": "PT1H" if horizon.slot_minutes == 60 else f"PT{horizon.slot_minutes}M",
        },
        "intervals": [
            {"id": slot, "payloads": [{"type": "PRICE", "values": [price]}]}
            for slot, price in enumerate(published.tariff)
        ],
    }


def openadr_3_1_event(published: Publication, program_id: str = DEFAULT_PROGRAM) -> dict[str, Any]:
    """The same for OpenADR 3.1, in which a target is a plain string."""
    targets = {"targets": [published.home]} if published.home else {}
    return openadr_event(published, program_id) | targets
