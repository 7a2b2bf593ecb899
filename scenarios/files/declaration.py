"""How a table and its keys are declared. Messages and the JSON Schema follow from that alone."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any, Literal, get_args, get_origin

from pydantic import BaseModel, ConfigDict, Field

from scenarios.files.wording import shown
from scenarios.horizon import Horizon


class Table(BaseModel):
    # Built on first use, so that a prosumer never pays for the operator's models.
    model_config = ConfigDict(extra="forbid", frozen=True, validate_default=True, defer_build=True)


def key(unit: str, meaning: str, default: object = ..., *, spelt: str | None = None) -> Any:
    """Without a default the key is required. `spelt` is for a key that Python reserves."""
    return Field(default, alias=spelt, description=meaning, json_schema_extra={"x-unit": unit})


@dataclass(frozen=True, eq=False)
class Kind:
    """The part of a key's type that pydantic cannot know."""

    wanted: str
    """Completes both "Write …" and "Add it: …"."""
    stand_in: object = None
    """Takes a refused value's place. For numbers it is NaN, with which no comparison holds, so
    the checks that build on it stay quiet and one mistake gives one message."""


@dataclass(frozen=True)
class Context:
    """What validators need from outside the value."""

    folder: Path
    horizon: Horizon | None = None
    """One day or many. None while the day is unknown. Only the form of a series is then checked."""
    currency: str | None = None


class Refused(ValueError):
    """A validator's own words. Each complaint follows the key directly, as in ` has 23 values`."""


@dataclass(frozen=True, eq=False)
class Key:
    """One declaration, as the messages need it."""

    attribute: str
    type: Any
    default: object
    kind: Kind
    table: type[Table] | None
    repeated: bool
    """Whether it is a list of such tables, written `[[name]]`."""


@cache
def keys_of(table: type[Table]) -> dict[str, Key]:
    """By their spelling in the file."""
    keys = {}
    for attribute, field in table.model_fields.items():
        name, whole = field.alias or attribute, field.rebuild_annotation()
        parts = list(_parts(whole))
        inner = next((part for part in parts if _is_table(part)), None)
        repeated = bool(inner) and any(get_origin(part) is list for part in parts)
        if repeated:
            kind = Kind(f"one table for each {name}, starting with the line [[{name}]]")
        elif inner:
            kind = Kind(f"it once, as a table that starts with the line [{name}]")
        else:
            kind = _kind_among(parts)
        default = ... if field.is_required() else field.default
        keys[name] = Key(attribute, whole, default, kind, inner, repeated)
    return keys


def _kind_among(parts: list[Any]) -> Kind:
    if kinds := [part for part in parts if isinstance(part, Kind)]:
        return kinds[-1]
    options = next(get_args(part) for part in parts if get_origin(part) is Literal)
    return Kind(" or ".join(map(shown, options)))


def _parts(annotation: Any) -> Iterator[Any]:
    yield annotation
    for argument in get_args(annotation):
        yield from _parts(argument)


def _is_table(part: Any) -> bool:
    return get_origin(part) is None and isinstance(part, type) and issubclass(part, Table)
