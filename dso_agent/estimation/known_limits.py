"""The file through which `--known-limits` hands the DSO every home's true limits."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Literal

import numpy as np
from pydantic import BaseModel, ValidationError

from household.arrays import Vector
from household.devices import DEFAULT_EFFICIENCY, SCHEDULED, DeviceKind
from household.layout import layout_of
from household.limits import Limits, rows_of
from scenarios.errors import InputError
from scenarios.operator import Operator

_REMEDY = "Write it again with `stackelgrid run --known-limits`."


class _HomeLimits(BaseModel):
    devices: list[DeviceKind]
    battery_efficiency: float
    lower: list[float | None]
    upper: list[float | None]


class _File(BaseModel):
    format: Literal[1] = 1
    homes: dict[str, _HomeLimits]


def write_known_limits(path: Path, limits: Mapping[str, Limits]) -> None:
    homes = {
        name: _HomeLimits(
            devices=sorted(home.rows.layout.devices),
            battery_efficiency=home.rows.coefficients.get("efficiency", DEFAULT_EFFICIENCY),
            lower=_finite_or_none(home.lower),
            upper=_finite_or_none(home.upper),
        )
        for name, home in limits.items()
    }
    path.write_text(_File(homes=homes).model_dump_json(), encoding="utf-8")


def read_known_limits(path: Path, operator: Operator) -> tuple[Limits, ...]:
    """The limits of every home in the register, in its order."""
    try:
        homes = _File.model_validate_json(path.read_bytes()).homes
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}. {_REMEDY}") from None
    except ValidationError:
        raise InputError(f"{path}: this is not a limits file of format 1. {_REMEDY}") from None

    horizon, limits = operator.horizon, []
    for connection in operator.register:
        home = homes.get(connection.name)
        if home is None or not home.devices:
            raise InputError(f"{path}: there are no limits for {connection.name}. {_REMEDY}")
        if not SCHEDULED.issuperset(home.devices):
            raise InputError(
                f"{connection.name} has a heat pump, and sends no schedule that its limits could "
                "explain. Drop --known-limits."
            )
        layout = layout_of(home.devices, horizon.slots)
        rows = rows_of(layout, horizon.slot_hours, efficiency=home.battery_efficiency)
        listed = connection.devices in (None, layout.devices)
        if not (listed and len(home.lower) == len(home.upper) == rows.count):
            raise InputError(
                f"{path}: the limits of {connection.name} do not fit the day and the devices "
                f"in {operator.source}. {_REMEDY}"
            )
        limits.append(Limits(rows, _filled(home.lower, -np.inf), _filled(home.upper, np.inf)))
    return tuple(limits)


def _finite_or_none(bounds: Vector) -> list[float | None]:
    return [bound if math.isfinite(bound) else None for bound in bounds.tolist()]


def _filled(bounds: list[float | None], missing: float) -> Vector:
    return np.array([missing if bound is None else bound for bound in bounds])
