"""The geometry of a chart, in percent of its plot area.

Shapes stretch with the page while text keeps its size, so one drawing suits a phone and a desk.
"""

import itertools
import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from household.arrays import Mask, Vector
from scenarios.horizon import Horizon
from stackelgrid.report.formatting import fixed

_TICKS = 6
_FLAT_SHARE = 1e-9
"""Values closer together than this share of their size are drawn as one level."""
_LANE = 16.0
"""The share of the height, in percent, that is kept for values above the scale."""


@dataclass(frozen=True)
class Tick:
    at: float
    label: str
    minor: bool = False
    """Left out on a narrow screen."""
    ruled: bool = True


@dataclass(frozen=True)
class Shape:
    style: str
    path: str


@dataclass(frozen=True)
class Dots:
    style: str
    points: Sequence[tuple[float, float]]
    radius: float


@dataclass(frozen=True)
class Chart:
    title: str
    x_label: str
    y_label: str
    x_ticks: Sequence[Tick]
    y_ticks: Sequence[Tick]
    shapes: Sequence[Shape]
    legend: dict[str, str]
    """Words for each style. Styles that the chart does not draw are left out of the page."""
    dots: Sequence[Dots] = ()

    @property
    def styles(self) -> set[str]:
        drawn = [shape.style for shape in self.shapes if shape.path]
        return {*drawn, *(dots.style for dots in self.dots)}


class Scale:
    """A vertical axis that covers the values, from one round number to another.

    With `beyond`, higher values get a lane of that name above the axis, off every gridline.
    """

    def __init__(self, values: Iterable[float], beyond: str = "") -> None:
        self._beyond = beyond
        low, high = min(values := list(values)), max(values)
        size = max(abs(low), abs(high))
        if high - low <= _FLAT_SHARE * max(size, 1.0):
            margin = 0.1 * max(size, 1.0)
            low, high = low - margin, high + margin
        self._step = round_step((high - low) / _TICKS)
        # A solver's −1e-12 must not add a whole step below zero.
        self._first = math.floor(round(low / self._step, 3))
        self._last = math.ceil(round(high / self._step, 3))

    @property
    def top(self) -> float:
        return self._last * self._step

    def at(self, value: float) -> float:
        share = (self._last - value / self._step) / (self._last - self._first)
        lane = _LANE * bool(self._beyond)
        if lane and round(share, 3) < 0:
            return lane / 4
        return round(lane + (100 - lane) * min(max(share, 0.0), 1.0), 2)

    @property
    def ticks(self) -> list[Tick]:
        decimals = max(0, -math.floor(math.log10(self._step)))
        values = (i * self._step for i in range(self._first, self._last + 1))
        ticks = [Tick(self.at(value), fixed(value, decimals)) for value in values]
        return ticks + [Tick(_LANE / 4, self._beyond, ruled=False)] * bool(self._beyond)


def round_step(at_least: float) -> float:
    power = 10.0 ** math.floor(math.log10(at_least))
    return next(factor * power for factor in (1, 2, 5, 10) if factor * power >= at_least)


def steps(values: Sequence[float] | Vector, scale: Scale, known: Mask | None = None) -> str:
    """A line that holds each value across its share of the width, in the slots that are `known`."""
    known = np.ones(len(values), dtype=bool) if known is None else known
    width, path = 100 / len(known), ""
    for slot, value in zip(np.flatnonzero(known), values, strict=True):
        start = "" if slot and known[slot - 1] else f"M{slot * width:g} {scale.at(value):g}"
        path += f"{start}V{scale.at(value):g}H{(slot + 1) * width:.2f}"
    return path


def between(lower: Sequence[float], upper: Sequence[float], scale: Scale) -> str:
    """The area where the second line of steps lies above the first."""
    width = 100 / len(lower)
    return "".join(
        box(i * width, (i + 1) * width, scale.at(high), scale.at(low))
        for i, (low, high) in enumerate(zip(lower, upper, strict=True))
        if scale.at(high) < scale.at(low)
    )


def box(left: float, right: float, top: float, bottom: float) -> str:
    return f"M{left:.2f} {top:g}H{right:.2f}V{bottom:g}H{left:.2f}Z"


def count_ticks(count: int, label: Callable[[int], str] = str) -> list[Tick]:
    """Ticks for things numbered from 1, each in the middle of its share of the width."""
    step = max(1, int(round_step(count / 12)))
    numbers = range(step, count + 1, step)
    crowded = len(numbers) > 6
    return [
        Tick(centre(n - 1, count), label(n), minor=crowded and n // step % 2 == 1) for n in numbers
    ]


def clock_ticks(horizon: Horizon) -> list[Tick]:
    """Every third hour, wherever the local clock puts it on a day of 23, 24 or 25 hours."""
    ticks = [
        Tick(round(100 * slot / horizon.slots, 2), f"{start:%H:%M}", minor=start.hour % 6 != 0)
        for slot, start in enumerate(horizon.local_starts)
        if start.minute == 0 and start.hour % 3 == 0 and not start.fold
    ]
    return [*ticks, Tick(100, "24:00")]


def day_chart(
    title: str,
    y_label: str,
    horizon: Horizon,
    scale: Scale,
    shapes: Sequence[Shape],
    legend: dict[str, str],
) -> Chart:
    x_label = f"Time of day (h, {horizon.timezone})"
    return Chart(title, x_label, y_label, clock_ticks(horizon), scale.ticks, shapes, legend)


def centre(index: int, count: int) -> float:
    return round(100 * (index + 0.5) / count, 2)


def styles_of(names: Iterable[str]) -> dict[str, str]:
    """A style for each line. Their names may be a user's, and so never become a class."""
    own = {"flat": "flat", "current": "current", "proposed": "designed", "designed": "designed"}
    styles, numbers = dict[str, str](), itertools.count()
    for name in names:
        free = name in own and own[name] not in styles.values()
        number = 0 if free else next(numbers)
        styles[name] = (
            own[name] if free else f"line hue-{number % 5} dash-{number // 5 % 3} n{number}"
        )
    return styles
