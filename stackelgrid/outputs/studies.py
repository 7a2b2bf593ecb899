"""`sheet.json` and `what-if.json`. Every figure is of simulated homes."""

import datetime as dt
from typing import Any, Literal

from dso_agent.result import Frozen
from household.devices import DeviceKind
from scenarios.sheets.form import Form
from scenarios.sheets.sheet import Sheet
from stackelgrid.outputs.backtest import Backtest, Table


class Interaction(Frozen):
    """One sheet that was put to the homes. Only one that covered all days has figures."""

    phase: str
    sheet: Sheet
    days: int
    acceptable: bool
    """Whether it could have been the result."""
    design_peak: float | None = None
    """A loading where there are capacities, and otherwise kW."""
    price_paid: float | None = None
    capacity_share: float | None = None
    bill_change: float | None = None
    """All changes in the homes' shares of the revenue, up or down, added up."""


class Retrial(Frozen):
    """The design peak under the flat tariff and under the designed sheet, in another setting."""

    days: int
    flat: float
    designed: float

    @property
    def cut(self) -> float:
        return 1 - self.designed / self.flat if self.flat > 0 else 0.0


class SheetDesign(Frozen):
    """The best sheet of a form that the homes answered on all days."""

    format: Literal[1] = 1
    sheet: Sheet
    form: Form
    interactions: int
    chosen: int
    """The result's position in `history`. At 0 it is the flat tariff."""
    history: list[Interaction]
    search_days: list[dt.date]
    other_days: Retrial | None
    """On the days that the search for windows did not use."""
    other_draws: list[Retrial]
    """Under other draws of what `init` assumed. These are no questions to the street's homes."""
    backtest: Backtest
    """Of `flat`, `usual` and `designed`."""

    @property
    def overall(self) -> Retrial:
        flat, own = self.history[0], self.history[self.chosen]
        return Retrial(
            days=flat.days, flat=flat.design_peak or 0.0, designed=own.design_peak or 0.0
        )

    @property
    def cut_range(self) -> tuple[float, float]:
        cuts = [one.cut for one in (self.overall, self.other_days, *self.other_draws) if one]
        return min(cuts), max(cuts)

    def table(self, name: Table | Literal["interactions"]) -> list[dict[str, Any]]:
        """Rows as `pandas.DataFrame` takes them."""
        if name == "interactions":
            return [one.model_dump(exclude={"sheet"}) for one in self.history]
        return self.backtest.table(name)


class Uptake(Frozen):
    """The street when so many of its homes have the device."""

    share: float
    homes: int
    highest_loading: float
    design_loading: float
    hours_over_capacity: float
    highest_peak_kw: float


class Growth(Frozen):
    """Under one tariff."""

    first_over: Uptake | None
    """With the fewest homes at which any slot exceeds a capacity. None if none ever does."""
    shares: list[Uptake]


class WhatIf(Frozen):
    """At which share of homes with a device the street first exceeds its capacity."""

    format: Literal[1] = 1
    device: DeviceKind
    homes: int
    first_day: dt.date
    last_day: dt.date
    tariffs: dict[str, Growth]
    assumptions: list[str]
    warnings: list[str]

    def table(self) -> list[dict[str, Any]]:
        """Rows as `pandas.DataFrame` takes them."""
        return [
            {"rule": name} | one.model_dump()
            for name, growth in self.tariffs.items()
            for one in growth.shares
        ]
