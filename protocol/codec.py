"""Messages to bytes and back. Whatever arrives, decoding returns a message or `BadMessage`."""

from functools import lru_cache
from typing import Annotated, Any

import msgpack
from pydantic import Field, TypeAdapter, ValidationError

from protocol.messages import ADDED_IN_2, VERSION, FromDso, FromHome, Message

MAX_MESSAGE_BYTES = 16 * 1024
"""The largest real message, an answer with seven blocks of 100 slots, has under 6 KiB."""

_MAX_ITEMS = 16
_MAX_QUOTED = 120
"""A complaint may quote a peer's bytes, which must not be able to fill a log."""

_FROM_HOME: TypeAdapter[FromHome] = TypeAdapter(Annotated[FromHome, Field(discriminator="type")])
_FROM_DSO: TypeAdapter[FromDso] = TypeAdapter(Annotated[FromDso, Field(discriminator="type")])


class BadMessage(ValueError):
    """A message that must be refused. The text is short and safe to print."""


class WrongVersion(BadMessage):
    """The peer speaks another version of the protocol."""


def encode(message: Message) -> bytes:
    fields = vars(message)
    if message.version == 1 and (added := ADDED_IN_2.get(fields["type"])):
        fields = {name: value for name, value in fields.items() if name not in added}
    return msgpack.packb(fields)


def decode_from_home(payload: bytes) -> FromHome:
    try:
        return _FROM_HOME.validate_python(_fields(payload))
    except ValidationError as error:
        raise _complaint(error) from None


@lru_cache(maxsize=1)
def decode_from_dso(payload: bytes) -> FromDso:
    """All homes of a process get the same bytes in a round, which are checked once."""
    try:
        return _FROM_DSO.validate_python(_fields(payload))
    except ValidationError as error:
        raise _complaint(error) from None


def _fields(payload: bytes) -> dict[str, Any]:
    if len(payload) > MAX_MESSAGE_BYTES:
        raise BadMessage(f"oversized: {len(payload)} bytes, and the limit is {MAX_MESSAGE_BYTES}")
    try:
        fields = msgpack.unpackb(
            payload,
            object_pairs_hook=_without_repeats,
            max_array_len=_MAX_ITEMS,
            max_map_len=_MAX_ITEMS,
            max_ext_len=0,
        )
    except (ValueError, TypeError, msgpack.UnpackException):
        raise BadMessage("malformed: not one small msgpack map with distinct keys") from None
    if not isinstance(fields, dict) or type(fields.get("version")) is not int:
        raise BadMessage("malformed: not a msgpack map with an integer version")
    if not isinstance(fields.get("type"), str):
        raise BadMessage("malformed: the message states no type")
    if not 1 <= fields["version"] <= VERSION:
        # A refusal is how a peer of another version says so, and must get through.
        if fields["type"] != "refusal":
            # Without keys, the name in a hello is all that tells the operator whom to call.
            name = fields.get("name")
            claim = f" from {_quotable(name)}" if isinstance(name, str) else ""
            raise WrongVersion(f"wrong version: {fields['version']}{claim}, not 1 or 2")
        fields["version"] = VERSION
    for name in ADDED_IN_2.get(fields["type"], ()):
        if (name in fields) != (fields["version"] == 2):
            fault = "is not a field" if name in fields else "is missing"
            raise BadMessage(f"malformed: {name} {fault} in version {fields['version']}")
    return fields


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields = dict(pairs)
    if len(fields) != len(pairs):
        raise ValueError("a key is repeated")
    return fields


def _complaint(error: ValidationError) -> BadMessage:
    first = error.errors(include_url=False, include_input=False)[0]
    place = ".".join(map(str, first["loc"])) or "type"
    text = f"{place}: {first['msg'].removeprefix('Value error, ')}"
    return BadMessage(f"malformed: {_quotable(text)}")


def _quotable(text: str) -> str:
    return text.encode("unicode_escape").decode()[:_MAX_QUOTED]
