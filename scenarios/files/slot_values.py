"""The kinds of value that have a number for each slot: series and weights."""

import os
import re
from dataclasses import dataclass, field
from typing import Annotated, Any

import numpy as np
from pydantic import GetCoreSchemaHandler, PlainValidator, ValidationError, ValidationInfo
from pydantic_core import CoreSchema, core_schema

from household.arrays import Vector, Weight
from scenarios.errors import InputError
from scenarios.files.declaration import Context, Kind, Refused
from scenarios.files.values import ANY, NOT_NEGATIVE, NUMBERS, Range, instead, is_number
from scenarios.files.wording import nearest, shown, spans
from scenarios.horizon import DAY_MINUTES, SLOT_MINUTES, Horizon
from scenarios.series import FileReference, Quantity, read_series

_SERIES = 'a number, a list with one number for each slot, or { file = "…" }'
_WEIGHT = "a number, a list with one number for each slot, or a square matrix as a list of rows"
_DAY_MINUTES = range(22 * 60, 26 * 60 + 1, 30)
_LIST_MINUTES = (*SLOT_MINUTES, 10, 5)
"""The steps at which a series may be listed, whatever the length of the scenario's slots."""
_UNKNOWN = np.full(1, np.nan)


@dataclass(frozen=True, eq=False, kw_only=True)
class Series(Kind):
    """Gives one value a slot. While the day is unknown, a list or a file gives one NaN."""

    quantity: Quantity | None
    """None for a series that cannot come from a file."""
    allowed: Range = ANY
    wanted: str = _SERIES
    stand_in: object = field(default_factory=lambda: _UNKNOWN)

    def __get_pydantic_core_schema__(self, _: Any, handler: GetCoreSchemaHandler) -> CoreSchema:
        number = Annotated[float, self.allowed]
        written = handler.generate_schema(number | list[number] | FileReference)
        return core_schema.with_info_plain_validator_function(
            self._read, json_schema_input_schema=written
        )

    def _read(self, value: Any, info: ValidationInfo[Context]) -> Vector:
        horizon = info.context.horizon
        if is_number(value):
            return np.full(horizon.slots if horizon else 1, _number(value, self.allowed))
        if isinstance(value, dict):
            values = self._from_file(value, info.context)
            if (
                horizon
                and not self.allowed.lowest <= values.min() <= values.max() <= self.allowed.highest
            ):
                raise Refused(_wrong_value(values.tolist(), horizon, self.allowed))
            return values
        if not isinstance(value, list):
            raise _neither(value)
        # A day's prices, and any list that is to serve many days, follow the local clock.
        repeats = horizon and (self.quantity == "price" or len(horizon.days) > 1)
        by_clock = repeats and any(len(value) * step == DAY_MINUTES for step in _LIST_MINUTES)
        _check_list(value, horizon, self.allowed, _LIST_MINUTES, fits=bool(by_clock))
        if horizon is None:
            return _UNKNOWN
        typed = np.array(value, dtype=float)
        if by_clock:
            clock = [60 * start.hour + start.minute for start in horizon.local_starts]
            ordinary = _on_slots(typed, DAY_MINUTES // horizon.slot_minutes)
            return ordinary[np.array(clock) // horizon.slot_minutes]
        return np.concatenate([_on_slots(typed, day.slots) for day in horizon.days])

    def _from_file(self, options: dict[str, Any], context: Context) -> Vector:
        if self.quantity is None:
            raise Refused(" cannot come from a file. Write a number, or one for each slot.")
        reference = file_reference(options)
        if context.horizon is None:
            file = context.folder / reference.file.replace("\\", "/")
            # os.path answers False where pathlib raises, as for a name that is too long.
            if not os.path.isfile(os.path.expanduser(file)):  # noqa: PTH111, PTH113
                raise Refused(f": there is no file {file}. Paths start from this file's folder.")
            return _UNKNOWN
        currency = context.currency if self.quantity == "price" else None
        try:
            return read_series(
                reference, context.folder, context.horizon, self.quantity, currency=currency
            )
        except InputError as error:
            raise Refused(*(f": {problem}" for problem in error.problems)) from None


def _on_slots(values: Vector, slots: int) -> Vector:
    """Finer values are averaged and coarser ones held, as a file's are."""
    if len(values) == slots:
        return values
    pieces = np.repeat(values, slots // np.gcd(slots, len(values))).reshape(slots, -1)
    # Averaged around the first piece, so that equal values stay equal to the last bit.
    return pieces[:, 0] + (pieces - pieces[:, :1]).mean(axis=1)


def _weight(value: Any, info: ValidationInfo[Context]) -> Weight:
    horizon = info.context.horizon
    if is_number(value):
        return np.array(_number(value, NOT_NEGATIVE))
    if not isinstance(value, list):
        raise _neither(value)
    if value and all(isinstance(row, list) for row in value):
        _check_matrix(value, horizon)
    else:
        _check_list(value, horizon, NOT_NEGATIVE)
    return np.array(value, dtype=float)


def _neither(value: object) -> ValueError:
    if isinstance(value, str) and re.fullmatch(r"-?\d+(\.\d+)?", value.strip()):
        return Refused(instead(value, "the number without quotes"))
    return ValueError()


def _number(value: float, allowed: Range) -> float:
    if not allowed.holds(value):
        raise Refused(instead(value, allowed.wanted))
    return float(value)


def _check_matrix(rows: list[list[Any]], horizon: Horizon | None) -> None:
    if complaint := _wrong_length(len(rows), "row", horizon):
        raise Refused(complaint)
    for number, row in enumerate(rows, 1):
        if len(row) != len(rows):
            raise Refused(f" has {len(row)} values in row {number}. Give each row {len(rows)}.")
        if complaint := _wrong_value(row, horizon, ANY):
            raise Refused(f", row {number},{complaint}")
    if complaint := _wrong_value([row[i] for i, row in enumerate(rows)], horizon, NOT_NEGATIVE):
        raise Refused(f", on its diagonal,{complaint}")


def _check_list(
    values: list[Any],
    horizon: Horizon | None,
    allowed: Range,
    steps: tuple[int, ...] = (),
    fits: bool = False,
) -> None:
    length = None if fits else _wrong_length(len(values), "value", horizon, steps)
    if complaints := list(filter(None, (length, _wrong_value(values, horizon, allowed)))):
        raise Refused(*complaints)


def _wrong_value(values: list[Any], horizon: Horizon | None, allowed: Range) -> str | None:
    lowest, highest = allowed.lowest, allowed.highest  # Inline, as this runs for every number.
    bad = [i for i, v in enumerate(values) if type(v) not in NUMBERS or not lowest <= v <= highest]
    if not bad:
        return None
    when = ""
    if horizon and len(values) == horizon.slots:
        when = f" (wrong at {spans(horizon, np.array(bad))})"
    first = f"{shown(values[bad[0]])} as value {bad[0] + 1}"
    return f" has {first}{when}. Make every value {allowed.wanted}."


def _wrong_length(
    length: int, item: str, horizon: Horizon | None, steps: tuple[int, ...] = ()
) -> str | None:
    if horizon:
        for unfit in horizon.days:
            minutes = unfit.slots * horizon.slot_minutes
            if length != unfit.slots and all(length * step != minutes for step in steps):
                break
        else:
            return None
        day = (
            f"{unfit.date} in {horizon.timezone} has {unfit.slots} slots of "
            f"{horizon.slot_minutes} minutes{' (the clocks change)' * (minutes != 24 * 60)}"
        )
    elif any(length * step in _DAY_MINUTES for step in steps or SLOT_MINUTES):
        return None
    else:
        day = "no day has that many slots"
    remedy = f"Give one {item} for each slot, or a single number."
    return f" has {length} {item}{'s' * (length != 1)}, but {day}. {remedy}"


def file_reference(options: dict[str, Any]) -> FileReference:
    known = FileReference.model_fields
    if len(options) > 2 * len(known):
        raise Refused(f": has {len(options):,} options. Use only {', '.join(known)}.")
    try:
        return FileReference.model_validate(options)
    except ValidationError as error:
        faults = {str(fault["loc"][0]): fault for fault in error.errors()}
    if "file" not in options and nearest("file", options):
        del faults["file"]  # It is there, but misspelt.
    raise Refused(*(_option_problem(name, f["type"], f["msg"]) for name, f in faults.items()))


def _option_problem(option: str, kind: str, message: str) -> str:
    if kind == "missing":
        return f': {option} is missing. Add it, as in {{ file = "prices.csv" }}.'
    if kind == "extra_forbidden":
        known = FileReference.model_fields
        meant = nearest(option, known)
        remedy = f"Did you mean {meant}?" if meant else f"Use one of {', '.join(known)}."
        return f": unknown key {shown(option)}. {remedy}"
    return f": {option} is not valid. {message.removeprefix('Value error, ')}."


def _days(value: Any) -> FileReference:
    if not isinstance(value, dict):
        raise ValueError
    return file_reference(value)


def _days_or_number(value: Any) -> FileReference | float:
    return _number(value, ANY) if is_number(value) else _days(value)


Days = Annotated[
    FileReference,
    PlainValidator(_days, json_schema_input_type=FileReference),
    Kind('{ file = "…" }, a file that spans many days'),
]
"""Left unread, since only the command knows which days it wants."""
DaysOrNumber = Annotated[
    FileReference | float,
    PlainValidator(_days_or_number, json_schema_input_type=FileReference | float),
    Kind('{ file = "…" }, a file that spans many days, or one number for all of them'),
]
Prices = Annotated[Vector, Series(quantity="price")]
Weights = Annotated[
    Weight,
    PlainValidator(_weight, json_schema_input_type=float | list[float] | list[list[float]]),
    Kind(_WEIGHT, np.nan),
]
