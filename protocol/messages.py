"""Every message of protocol versions 1 and 2, as specified in `docs/reference/protocol.md`."""

import datetime as dt
from typing import Annotated, Final, Literal

import numpy as np
from numpy.typing import NDArray
from pydantic import AfterValidator, BaseModel, ConfigDict, Field

Version = Literal[1, 2]
VERSION: Final = 2
ADDED_IN_2 = {
    "ready": ("reads_charge", "simulated"),
    "query": ("capacity_price", "paid_kw"),
    "answer": ("injection_kw",),
}
"""A message of version 1 lacks these fields, and means their defaults."""

MAX_MAGNITUDE = 1e12
"""Beyond any real power or price, and small enough that sums of squares cannot overflow."""

_FLOAT = np.dtype("<f8")
_TOP_BYTES_OF_ORDINARY_NUMBERS = bytes(top for top in range(256) if top & 0x7F < 0x42)
"""A double's last byte holds its sign and most of its exponent. These mean less than 2³³."""


def pack(values: NDArray[np.float64]) -> bytes:
    return values.astype(_FLOAT, copy=False).tobytes()


def unpack(packed: bytes) -> NDArray[np.float64]:
    return np.frombuffer(packed, _FLOAT).astype(np.float64)


def _usable_numbers(packed: bytes) -> bytes:
    if not packed or len(packed) % _FLOAT.itemsize:
        raise ValueError(f"wrong length: {len(packed)} bytes are not a vector of float64")
    # Every message passes here, and for so few values numpy takes ten times as long as this.
    if not packed[7::8].translate(None, _TOP_BYTES_OF_ORDINARY_NUMBERS):
        return packed
    # Written so that NaN, which fails every comparison, is refused too.
    if not np.abs(np.frombuffer(packed, _FLOAT)).max() <= MAX_MAGNITUDE:
        raise ValueError(f"a value is non-finite or beyond {MAX_MAGNITUDE:g}")
    return packed


def _printable(text: str) -> str:
    if not text.isprintable():
        raise ValueError("control characters are not allowed")
    return text


def _iso_date(text: str) -> str:
    if dt.date.fromisoformat(text).isoformat() != text:
        raise ValueError("a date is written YYYY-MM-DD")
    return text


Packed = Annotated[bytes, AfterValidator(_usable_numbers)]
Text = Annotated[str, Field(min_length=1, max_length=255), AfterValidator(_printable)]
Amount = Annotated[float, Field(ge=0, le=MAX_MAGNITUDE)]
QueryId = Annotated[int, Field(ge=0, lt=2**53)]
"""Exact in languages whose only number is a double."""
DeviceKind = Literal["load", "battery", "ev", "pv"]
Share = Literal["schedule", "offtake"]
Outcome = Literal["finished", "failed"]
RefusalReason = Literal["version", "unknown-name", "wrong-key", "devices", "bad-message"]


class Message(BaseModel):
    model_config = ConfigDict(frozen=True, strict=True, extra="forbid")

    version: Version = VERSION


class Hello(Message):
    """A home's first words on every connection."""

    type: Literal["hello"] = "hello"
    name: Text


class Welcome(Message):
    """The day in question, and how much the DSO would like to be told."""

    type: Literal["welcome"] = "welcome"
    date: Annotated[str, Field(max_length=10), AfterValidator(_iso_date)]
    timezone: Text
    slot_minutes: int = Field(ge=15, le=1440)
    slots: int = Field(ge=1, le=104)
    wants: Share


class Ready(Message):
    """The home has read its file for that day."""

    type: Literal["ready"] = "ready"
    devices: Annotated[list[DeviceKind], Field(min_length=1, max_length=4)] | None
    """The kinds whose blocks its answers will hold, or None if it sends its offtake only."""
    reads_charge: bool = False
    simulated: bool = False
    """Whether its answers come from a model in a scenario's file."""


class Query(Message):
    type: Literal["query"] = "query"
    id: QueryId
    tariff: Packed
    congestion_signal: Packed
    capacity_price: Amount = 0.0
    paid_kw: Amount = 0.0


class Answer(Message):
    """It carries no name: who speaks follows from the connection."""

    type: Literal["answer"] = "answer"
    query: QueryId
    values_kw: Packed
    injection_kw: Packed | None = None


class Unable(Message):
    """The home cannot answer a query, or, with no query cited, cannot use its own file.

    There is no room for a reason, because a reason would quote private values.
    """

    type: Literal["unable"] = "unable"
    query: QueryId | None


class Refusal(Message):
    """Final, except for `bad-message`. Every version of the protocol keeps this form."""

    type: Literal["refusal"] = "refusal"
    reason: RefusalReason
    detail: Text


class Goodbye(Message):
    type: Literal["goodbye"] = "goodbye"
    outcome: Outcome


FromHome = Hello | Ready | Answer | Unable
FromDso = Welcome | Query | Refusal | Goodbye
