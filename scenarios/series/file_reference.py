"""A reference to a series in a file, with the options that settle what the file leaves open."""

import codecs
import datetime as dt
from collections.abc import Mapping
from typing import Literal

from pydantic import BaseModel, ConfigDict, Field, FiniteFloat, ValidationError, field_validator

from scenarios.errors import InputError

Quantity = Literal["price", "power", "temperature", "irradiance"]
DateOrder = Literal["dmy", "mdy", "ymd"]
DecimalMark = Literal[".", ","]
Stamps = Literal["start", "end"]
Gaps = Literal["refuse", "zero", "interpolate", "hold"]


class FileReference(BaseModel):
    """The options of `stackelgrid inspect`, as a scenario file spells them."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    file: str = Field(min_length=1)
    column: tuple[str, ...] = ()
    """Parts of the names of the value columns. Several add up."""
    where: tuple[str, ...] = ()
    """Row filters, each `COLUMN=TEXT`."""
    add_up: bool = False
    """Add up all the series that the rows hold, such as the meters of several feeders."""
    unit: str | None = None
    date: dt.date | None = None
    """The day to take from the file, when it is not the scenario's own."""
    timezone: str | None = None
    """The zone of stamps when the file states none. By default the day's own."""
    file_timezone: str | None = None
    """The zone of stamps without an offset, whatever the file's headings say."""
    time_column: tuple[str, ...] = ()
    date_order: DateOrder | None = None
    stamps: Stamps | None = None
    """Which end of its interval a stamp marks."""
    decimal: DecimalMark | None = None
    cumulative: bool | None = None
    gaps: Gaps = "refuse"
    scale: FiniteFloat = 1.0
    trust_size: bool = False
    """Accept values that look a thousand times off."""
    sheet: str | None = None
    encoding: str | None = None

    @field_validator("column", "time_column", mode="before")
    @classmethod
    def _one_or_many(cls, names: object) -> object:
        return (names,) if isinstance(names, str) else names

    @field_validator("where", mode="before")
    @classmethod
    def _as_filters(cls, given: object) -> object:
        filters: list[object] = []
        for entry in given if isinstance(given, list | tuple) else [given]:
            if isinstance(entry, dict):
                for column, texts in entry.items():
                    many = texts if isinstance(texts, list) else [texts]
                    filters += [f"{column}={text}" for text in many]
            else:
                filters.append(entry)
        return tuple(filters)

    @field_validator("where")
    @classmethod
    def _names_column_and_text(cls, filters: tuple[str, ...]) -> tuple[str, ...]:
        for entry in filters:
            column, _, text = entry.partition("=")
            if not column.strip() or not text.strip():
                raise ValueError(f'"{entry}" is not COLUMN=TEXT, as in "PriceArea=DK1"')
        return filters

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, name: str | None) -> str | None:
        try:
            if name is not None:
                "".encode(codecs.lookup(name).name)
        except (LookupError, ValueError):
            raise ValueError(f'"{name}" is not an encoding, such as utf-8 or cp1252') from None
        return name


def reference_from(flags: Mapping[str, object]) -> FileReference:
    """From a command's flags. One that was not given is None."""
    try:
        return FileReference.model_validate({k: v for k, v in flags.items() if v is not None})
    except ValidationError as error:
        faults = ((str(f["loc"][0]).replace("_", "-"), f["msg"]) for f in error.errors())
        problems = (f"--{flag}: {text.removeprefix('Value error, ')}." for flag, text in faults)
        raise InputError(*problems) from None
