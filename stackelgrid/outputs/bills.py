"""What each home pays for the network, from the offtake that the DSO observed."""

from dataclasses import dataclass

import numpy as np

from dso_agent.result import Result
from scenarios.horizon import Horizon


@dataclass(frozen=True)
class Bill:
    """One home's day. The congestion signal coordinates, and is not billed."""

    name: str
    flat_kwh: float
    kwh: float
    flat: float
    designed: float

    @property
    def change(self) -> float:
        return self.designed - self.flat


def horizon_of(result: Result) -> Horizon:
    day = result.horizon
    return Horizon(day.date, day.timezone, day.slot_minutes)


def bills_of(result: Result) -> list[Bill]:
    hours = horizon_of(result).slot_hours
    return [
        Bill(
            home.name,
            flat_kwh=hours * sum(home.flat_offtake_kw),
            kwh=hours * sum(home.offtake_kw),
            flat=hours * float(np.dot(result.flat_tariff, home.flat_offtake_kw)),
            designed=hours * float(np.dot(result.tariff, home.offtake_kw)),
        )
        for home in result.homes
    ]
