"""The slots of one local day: UTC inside, 23, 24 or 25 hours outside."""

import datetime as dt
from dataclasses import dataclass
from functools import cached_property
from zoneinfo import ZoneInfo

SLOT_MINUTES = (60, 30, 15)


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

    @property
    def slots(self) -> int:
        return len(self.edges) - 1

    @cached_property
    def edges(self) -> tuple[dt.datetime, ...]:
        """The start of every slot and the end of the last, in UTC."""
        start, end = (
            dt.datetime.combine(day, dt.time(), self.zone).astimezone(dt.UTC)
            for day in (self.date, self.date + dt.timedelta(days=1))
        )
        step = dt.timedelta(minutes=self.slot_minutes)
        return tuple(start + i * step for i in range((end - start) // step + 1))

    @cached_property
    def local_starts(self) -> list[dt.datetime]:
        return [edge.astimezone(self.zone) for edge in self.edges[:-1]]
