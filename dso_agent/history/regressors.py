"""What explains readings, prices aside: named blocks, each a daily profile times a regressor."""

import datetime as dt
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Literal

import numpy as np

from dso_agent.history.clock import hours_apart
from household.arrays import Matrix, Vector

_HEATING_C, _COOLING_C = 15.0, 20.0
_YESTERDAY = 0.3
"""Houses store heat, so the day before has this share in the temperature that they feel."""
_DEGREES, _BRIGHT_W_M2 = 10.0, 500.0
"""The units in which the blocks' sizes are given."""
_SMOOTH_HOURS, _FINE_HOURS = 2.5, 1.0
_NEGLIGIBLE = 0.01
"""Of a shape's largest variance: smaller components are dropped, which keeps the state small."""

Shape = Literal["level", "smooth", "fine", "rough"]
"""The same all day, changing over some hours, from hour to hour, or from slot to slot."""


@dataclass(frozen=True, eq=False)
class Conditions:
    """A day on the ordinary clock. Weather that is not used is None."""

    date: dt.date
    is_day_off: bool
    is_eve: bool
    """Whether the next day is off, which tells Friday from Monday and Saturday from Sunday."""
    temperature_c: Vector | None = None
    yesterday_c: float = 0.0
    """The mean of the day before."""
    irradiance_w_m2: Vector | None = None

    @property
    def felt_c(self) -> float:
        if self.temperature_c is None:
            return _HEATING_C
        return (1 - _YESTERDAY) * float(self.temperature_c.mean()) + _YESTERDAY * self.yesterday_c


@dataclass(frozen=True)
class Block:
    name: str
    regressor: Callable[[Conditions], Vector | float]
    shape: Shape
    size: float
    """Its standard deviation before any reading is seen, in units of the meter's mean."""
    memory_days: float = np.inf
    """It drifts, and forgets its value over about this time."""
    noise_share: float = 0.0
    """It also drifts each day by this share of the noise's variance: some surprises last."""

    def shapes(self, slots: int) -> Matrix:
        """One row a slot, and one column for each of the block's coefficients."""
        return self.size * _basis(self.shape, slots)

    def terms(self, day: Conditions, slots: int) -> Matrix:
        return np.reshape(self.regressor(day), (-1, 1)) * self.shapes(slots)


def _always(_: Conditions) -> float:
    return 1.0


def _heating(day: Conditions) -> float:
    return max(_HEATING_C - day.felt_c, 0.0) / _DEGREES


def _cooling(day: Conditions) -> float:
    return max(day.felt_c - _COOLING_C, 0.0) / _DEGREES


def _cold_hours(day: Conditions) -> Vector | float:
    """How much colder than the day's mean each slot is."""
    if day.temperature_c is None:
        return 0.0
    return (day.temperature_c.mean() - day.temperature_c) / _DEGREES


def _sun(day: Conditions) -> Vector | float:
    return 0.0 if day.irradiance_w_m2 is None else day.irradiance_w_m2 / _BRIGHT_W_M2


_CALENDAR = (
    Block("mean", _always, "level", 2.0),
    Block("profile", _always, "smooth", 0.6),
    Block("detail", _always, "rough", 0.1, 400),
    Block("season", _always, "level", 0.25, 200),
    Block("season's profile", _always, "fine", 0.08, 200, noise_share=0.02),
    Block("day off", lambda day: day.is_day_off, "fine", 0.2, 400),
    Block("eve of a day off", lambda day: day.is_eve, "fine", 0.15, 400),
)
_TEMPERATURE = (
    Block("heating", _heating, "level", 0.4, 400),
    Block("heating's profile", _heating, "smooth", 0.1, 400),
    Block("cooling", _cooling, "smooth", 0.2, 400),
    Block("cold hours", _cold_hours, "level", 0.1, 400),
)
_IRRADIANCE = (
    Block("sun", _sun, "level", 0.5, 400),
    Block("sun's profile", _sun, "smooth", 0.15, 200),
)


def blocks_for(day: Conditions) -> tuple[Block, ...]:
    return (
        _CALENDAR
        + _TEMPERATURE * (day.temperature_c is not None)
        + _IRRADIANCE * (day.irradiance_w_m2 is not None)
    )


@cache
def _basis(shape: Shape, slots: int) -> Matrix:
    """Profiles whose sum, with standard normal weights, has this shape and a variance of 1."""
    if shape in ("level", "rough"):
        return np.eye(slots) if shape == "rough" else np.ones((slots, 1))
    hours = 24 * np.arange(slots) / slots
    apart = hours_apart(hours[:, None], hours) / (_FINE_HOURS if shape == "fine" else _SMOOTH_HOURS)
    variances, axes = np.linalg.eigh(np.exp(-(apart**2) / 2))
    kept = variances > _NEGLIGIBLE * variances[-1]
    return axes[:, kept] * np.sqrt(variances[kept])
