"""`proposal.json`: a tariff that no home has answered. What is predicted is named `expected`."""

import datetime as dt
from typing import Literal

from pydantic import Field

from dso_agent.result import Day, Frozen

DELAY_DAYS = 2
RANGE_PROBABILITY = 0.8


class Expectation(Frozen):
    """Of one meter. Each range is meant to hold with the proposal's `range_probability`."""

    expected_offtake_kw: list[float]
    expected_offtake_low_kw: list[float]
    expected_offtake_high_kw: list[float]
    expected_peak_kw: float
    """Above the highest expected offtake, since some slot will come out high."""
    expected_peak_low_kw: float
    expected_peak_high_kw: float
    expected_flat_offtake_kw: list[float] | None = None
    expected_flat_peak_kw: float | None = None
    expected_flat_peak_low_kw: float | None = None
    expected_flat_peak_high_kw: float | None = None
    """The same under the flat tariff, with no stagger and no charge. Older files lack them."""
    expected_gain_kw: float | None = None
    expected_gain_low_kw: float | None = None
    expected_gain_high_kw: float | None = None
    """How far the peak lies below that of the same day under the flat tariff."""
    capacity_kw: list[float] | None = None


class ProposedFeeder(Expectation):
    name: str


class ProposedHome(Frozen):
    name: str
    tariff: list[float]


class SeenDay(Frozen):
    """Observed, less the readings that were left out."""

    date: dt.date
    peak_kw: float


class Proposal(Expectation):
    """Tomorrow's tariff, from history alone. Its expectations are of all homes together."""

    format: Literal[1] = 1
    horizon: Day
    currency: str
    tariff: list[float]
    reason: str = ""
    """One sentence on why the tariff has its shape."""
    is_trial: bool = False
    """Whether it is a small step that is taken to learn, and not for its gain."""
    homes_respond: bool | None = None
    """Whether the history shows a response to prices."""
    homes: list[ProposedHome]
    """In the register's order. With a stagger, each has its own tariff."""
    seed: int
    stagger: float
    capacity_price: float = 0.0
    """Per kW of each home's highest offtake of the day."""
    mean_tariff: float
    market_price: list[float] | None
    past_price_paid: float
    """Per kWh over the history. With a stagger, it is partly estimated unless `paid` is given."""
    expected_price_paid: float
    """It differs from `mean_tariff` by what makes up for the past."""
    range_probability: float
    expected_chance_within_capacity: float | None = None
    feeders: list[ProposedFeeder] = Field(default_factory=list)
    """Those that have a history. Any other is named in the warnings."""
    days_learned_from: list[SeenDay]
    weather_used: list[str] = Field(default_factory=list)
    """The keys of `[weather]` that the forecast rests on."""
    history_is_thin: bool
    """Whether the ranges rest on assumptions more than on readings."""
    warnings: list[str] = Field(default_factory=list)
