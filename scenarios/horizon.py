"""The slots of a local day, or of several: UTC inside, 23, 24 or 25 hours outside."""

import datetime as dt
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import accumulate, pairwise
from typing import Any, Generic, TypeVar
from zoneinfo import ZoneInfo

import numpy as np

SLOT_MINUTES = (60, 30, 15)
DAY_MINUTES = 24 * 60

T = TypeVar("T")


@dataclass(frozen=True)
class Horizon:
    date: dt.date
    timezone: str
    slot_minutes: int = 60

    @property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.timezone)

    @property
    def slot_hours(self) -> float:
        return self.slot_minutes / 60

    @cached_property
    def slots(self) -> int:
        return len(self.edges) - 1

    @property
    def days(self) -> Sequence["Horizon"]:
        return (self,)

    @cached_property
    def slices(self) -> list[slice]:
        """The slots of each day."""
        ends = accumulate((day.slots for day in self.days), initial=0)
        return [slice(*pair) for pair in pairwise(ends)]

    @cached_property
    def edges(self) -> tuple[dt.datetime, ...]:
        """The start of every slot and the end of the last, in UTC."""
        start, end = (
            dt.datetime.combine(day, dt.time(), self.zone).astimezone(dt.UTC)
            for day in (self.date, self.days[-1].date + dt.timedelta(days=1))
        )
        step = dt.timedelta(minutes=self.slot_minutes)
        return tuple(start + i * step for i in range((end - start) // step + 1))

    @cached_property
    def local_starts(self) -> list[dt.datetime]:
        zone = self.zone
        return [edge.astimezone(zone) for edge in self.edges[:-1]]


@dataclass(frozen=True)
class DayRange(Horizon):
    """Days in a row from `date` on, as one run of slots."""

    length: int = 1

    def __reduce__(self) -> tuple[object, ...]:
        """Another process works out the slots once, for all that share them."""
        return days_from, (self.days[0], self.length)

    @cached_property
    def days(self) -> Sequence[Horizon]:
        dates = (self.date + dt.timedelta(days=day) for day in range(self.length))
        return [Horizon(date, self.timezone, self.slot_minutes) for date in dates]


@lru_cache(maxsize=16)
def days_from(first: Horizon, length: int) -> Horizon:
    return (
        first if length == 1 else DayRange(first.date, first.timezone, first.slot_minutes, length)
    )


@dataclass(frozen=True, eq=False)
class Daily(Generic[T]):
    """A `T` for each day, held as columns: a year of a home is a few arrays.

    A series runs over the slots of all days, and a list has an entry for each day. A `Daily`, also
    within a tuple, gives its own day. Any other value is the same on all days.
    """

    kind: Callable[..., T]
    horizon: Horizon
    columns: dict[str, Any]

    @staticmethod
    def of(horizon: Horizon, days: Sequence[T]) -> "Daily[T]":
        columns = {name: [getattr(day, name) for day in days] for name in vars(days[0])}
        series = {k: np.concatenate(v) for k, v in columns.items() if isinstance(v[0], np.ndarray)}
        return Daily(type(days[0]), horizon, columns | series)

    def __iter__(self) -> Iterator[T]:
        return map(self.on, range(len(self.horizon.days)))

    def on(self, day: int) -> T:
        return self.kind(**self.columns | {k: self.value_on(day, v) for k, v in self._changing})

    @cached_property
    def _changing(self) -> list[tuple[str, Any]]:
        return [(k, v) for k, v in self.columns.items() if self.value_on(0, v) is not v]

    def varies(self, column: Any) -> bool:
        is_series = isinstance(column, np.ndarray) and column.shape == (self.horizon.slots,)
        return is_series or isinstance(column, list)

    def value_on(self, day: int, column: Any) -> Any:
        if self.varies(column):
            return column[day if isinstance(column, list) else self.horizon.slices[day]]
        if isinstance(column, tuple) and column and isinstance(column[0], Daily):
            return tuple(each.on(day) for each in column)
        return column.on(day) if isinstance(column, Daily) else column
