"""`result.json`: what a run found, and all that the report and the exports are made from."""

import datetime as dt
from typing import Literal

from pydantic import BaseModel, ConfigDict

from dso_agent.flow_result import PowerFlow

StopReason = Literal["converged", "budget"]


class _Frozen(BaseModel):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False)


class Day(_Frozen):
    date: dt.date
    timezone: str
    slot_minutes: int


class Step(_Frozen):
    """One interaction."""

    phase: str
    """`start`, `probe`, `iterate` (a step of Algorithm 1), `candidate` or `current`."""
    tariff: list[float]
    objective: float
    rounds: int
    """Cumulative."""
    acceptable: bool = True
    """Whether it could have been the result. With `peak`: whether it held the price paid."""


class HomeResult(_Frozen):
    """What the DSO saw of one home, and what it inferred."""

    name: str
    devices: list[str]
    """As the register lists them."""
    flat_offtake_kw: list[float]
    offtake_kw: list[float]
    model: Literal["fitted", "poor-fit", "meter", "none"]
    """A fitted schedule model; meter readings after a poor fit; meter readings; or no model."""
    sensitivity: float | None = None
    """The estimate of `Π`; the mean of its diagonal where it is more than a number."""
    fit_error_kw: float | None = None
    learned: dict[str, float] = {}
    """Any of `battery_power_kw`, `battery_usable_kwh`, `ev_energy_kwh`, `ev_power_kw`,
    `load_energy_kwh`, `pv_peak_kw`, `connection_kw`."""
    burned_kwh: float = 0.0
    """Energy that the battery took in and gave out within the same slots."""
    tariff: list[float] | None = None
    """With a stagger: the tariff that this home was sent, in place of the common one."""
    current_offtake_kw: list[float] | None = None
    feeder: str | None = None
    feed_in_kw: list[float] | None = None
    flat_feed_in_kw: list[float] | None = None
    current_feed_in_kw: list[float] | None = None
    """For the power flow, if there is one and the home sent its schedule."""


class FeederResult(_Frozen):
    name: str
    capacity_kw: list[float]
    flat_offtake_kw: list[float]
    offtake_kw: list[float]
    current_offtake_kw: list[float] | None = None


class Result(_Frozen):
    """The best tariff that the community really answered. Nothing here is predicted."""

    format: Literal[1] = 1
    tariff: list[float]
    objective: float
    flat_objective: float
    offtake_kw: list[float]
    congestion_signal: list[float]
    interactions: int
    rounds: int
    stop_reason: StopReason
    history: list[Step]

    method: str
    seed: int
    horizon: Day
    currency: str
    flat_tariff: list[float]
    flat_offtake_kw: list[float]
    flat_congestion_signal: list[float]
    revenue: float
    flat_revenue: float
    """What the homes are billed under each tariff: with offsets, and without the weight `Λ`."""
    capacity_kw: list[float] | None
    homes: list[HomeResult]
    silent_homes: list[str] = []
    """Homes whose last answer stood in for one that never came."""
    warnings: list[str] = []
    fit_losses: list[float] = []
    """`paper`: the loss (11) after each fit."""

    goal: Literal["revenue", "peak"] = "revenue"
    stagger: float = 0.0
    feeders: list[FeederResult] = []
    current_tariff: list[float] | None = None
    current_offtake_kw: list[float] | None = None
    current_revenue: float | None = None
    """Under today's tariff, if the operator's file has one."""
    alone_offtake_kw: list[float] | None = None
    flat_alone_offtake_kw: list[float] | None = None
    current_alone_offtake_kw: list[float] | None = None
    """With `revenue` and a capacity: under each tariff with no congestion signal."""
    power_flow: PowerFlow | None = None
    """With `[grid] model`. Calculated from the homes' answers, once the search is over."""
