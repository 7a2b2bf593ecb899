"""What is published for a day: all that an export needs, from a run or from a proposal."""

from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Self

from dso_agent.result import Day, Result
from scenarios.errors import InputError
from scenarios.files.wording import composed, nearest
from scenarios.horizon import Horizon


@dataclass(frozen=True)
class Publication:
    horizon: Horizon
    currency: str
    tariff: list[float]
    """Per kWh in each slot: the common tariff, or that of `home`."""
    home_tariffs: dict[str, list[float]]
    """What each home is billed by, in the register's order."""
    beside: dict[str, list[float]] = field(default_factory=dict)
    """Tariffs to compare with, by name."""
    home: str | None = None
    capacity_price: float = 0.0
    """Per kW of a home's highest offtake of the day."""
    market_price: list[float] | None = None

    @property
    def is_staggered(self) -> bool:
        return any(tariff != self.tariff for tariff in self.home_tariffs.values())

    @property
    def periods(self) -> list[tuple[str, str]]:
        """Each slot's start and end in RFC 3339. The offset tells a repeated hour apart."""
        zone = self.horizon.zone
        return list(pairwise(edge.astimezone(zone).isoformat() for edge in self.horizon.edges))

    def for_home(self, typed: str) -> Self:
        names = {composed(name): name for name in self.home_tariffs}
        name = typed if typed in self.home_tariffs else names.get(composed(typed))
        if name is None:
            meant = nearest(typed, self.home_tariffs) or next(iter(self.home_tariffs), None)
            example = f", such as {meant!r}" if meant else ""
            raise InputError(f"--home: no home is named {typed!r}. Give its full name{example}.")
        tariff = self.home_tariffs[name]
        return replace(self, tariff=tariff, home_tariffs={name: tariff}, home=name)

    def in_total(self, levies: float, vat: float) -> Self:
        """With all that a home pays per kWh in place of the tariff. `vat` is a share."""
        market = self.market_price or [0.0] * len(self.tariff)

        def total(tariff: list[float]) -> list[float]:
            prices = zip(tariff, market, strict=True)
            return [(network + energy + levies) * (1 + vat) for network, energy in prices]

        return replace(
            self,
            tariff=total(self.tariff),
            home_tariffs={name: total(tariff) for name, tariff in self.home_tariffs.items()},
            capacity_price=self.capacity_price * (1 + vat),
        )


def horizon_of(day: Day) -> Horizon:
    return Horizon(day.date, day.timezone, day.slot_minutes)


def publication_of(result: Result) -> Publication:
    current = result.current_tariff
    return Publication(
        horizon_of(result.horizon),
        result.currency,
        result.tariff,
        {home.name: home.tariff or result.tariff for home in result.homes},
        beside={"flat": result.flat_tariff, "current": current} if current else {},
        capacity_price=result.capacity_price,
        market_price=result.market_price,
    )
