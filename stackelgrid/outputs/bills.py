"""What each home pays for the network, from the offtake that the DSO observed."""

from dataclasses import dataclass

import numpy as np

from dso_agent.result import HomeResult, Result
from stackelgrid.outputs.publication import horizon_of


@dataclass(frozen=True)
class Charge:
    """A day's energy, and what is billed for it. The congestion signal is not billed."""

    kwh: float
    amount: float


@dataclass(frozen=True)
class Bill:
    """One home's day under each tariff."""

    home: HomeResult
    flat: Charge
    designed: Charge
    current: Charge | None
    from_stagger: float
    """The part of the designed bill that the home's own offsets make."""

    @property
    def change(self) -> float:
        return self.designed.amount - self.flat.amount


def bills_of(result: Result) -> list[Bill]:
    hours = horizon_of(result.horizon).slot_hours

    def charge(tariff: list[float], offtake_kw: list[float]) -> Charge:
        return Charge(hours * sum(offtake_kw), hours * float(np.dot(tariff, offtake_kw)))

    def bill(home: HomeResult) -> Bill:
        designed = charge(home.tariff or result.tariff, home.offtake_kw)
        today, today_kw = result.current_tariff, home.current_offtake_kw
        return Bill(
            home,
            flat=charge(result.flat_tariff, home.flat_offtake_kw),
            designed=designed,
            current=charge(today, today_kw) if today and today_kw else None,
            from_stagger=designed.amount - charge(result.tariff, home.offtake_kw).amount,
        )

    return [bill(home) for home in result.homes]
