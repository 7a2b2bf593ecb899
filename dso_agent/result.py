"""`result.json`: what a run found, and all that the report and the exports are made from."""

import datetime as dt
from typing import Literal, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

StopReason = Literal["converged", "budget"]


TariffName = Literal["flat", "current", "designed"]


class Frozen(BaseModel):
    """What results, proposals and back-tests are made of."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False, defer_build=True)


class FlowBus(Frozen):
    index: int
    name: str
    homes: int = 0
    source: bool = False
    """Whether the grid above feeds in here."""


class FlowBranch(Frozen):
    kind: Literal["trafo", "line", "switch"]
    index: int
    name: str
    from_bus: int
    to_bus: int


class FlowSlot(Frozen):
    voltage_pu: list[float]
    """In the order of `buses`."""
    loading_percent: list[float]
    """In the order of `branches`: the current, of the rated current. 0 for a switch."""


class PowerFlow(Frozen):
    network: str
    assumptions: list[str]
    buses: list[FlowBus] = Field(min_length=1)
    """Those that are supplied."""
    branches: list[FlowBranch]
    """Those that are closed at both ends."""
    calculated: dict[TariffName, list[FlowSlot | None]]
    """Every slot under each tariff. None where the power flow did not converge."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        known = {bus.index for bus in self.buses}
        if not all({branch.from_bus, branch.to_bus} <= known for branch in self.branches):
            raise ValueError("a branch ends at an unknown bus")
        if not {"flat", "designed"} <= set(self.calculated):
            raise ValueError("the flat or the designed tariff is missing")
        sizes = len(self.buses), len(self.branches)
        for slots in self.calculated.values():
            if any((len(s.voltage_pu), len(s.loading_percent)) != sizes for s in slots if s):
                raise ValueError("a slot lacks a value for some bus or branch")
        return self


class Day(Frozen):
    date: dt.date
    timezone: str
    slot_minutes: int


class Step(Frozen):
    """One interaction."""

    phase: str
    """`start`, `probe`, `iterate` (a step of Algorithm 1), `candidate` or `current`."""
    tariff: list[float]
    objective: float
    rounds: int
    """Cumulative."""
    acceptable: bool = True
    """Whether it could have been the result. With `peak`: whether it held the price paid."""


class HomeResult(Frozen):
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
    """For the power flow, if there is one and the home reported its injection."""


class FeederResult(Frozen):
    name: str
    capacity_kw: list[float]
    flat_offtake_kw: list[float]
    offtake_kw: list[float]
    current_offtake_kw: list[float] | None = None
    export_capacity_kw: list[float] | None = None
    injection_kw: list[float] | None = None
    flat_injection_kw: list[float] | None = None


class Result(Frozen):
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
    capacity_price: float = 0.0
    """Per kW of each home's highest offtake of the day. It is 0 where the tariff stays flat."""
    market_price: list[float] | None = None
    blind_homes: list[str] = []
    """Homes that are billed that charge, but could not see it."""
    simulated_homes: int = 0
    assumptions: list[str] = []
    """What the answers of those homes rest on, as far as the DSO knows."""
    feeders: list[FeederResult] = []
    current_tariff: list[float] | None = None
    current_offtake_kw: list[float] | None = None
    current_revenue: float | None = None
    """Under today's tariff, if the operator's file has one."""
    alone_offtake_kw: list[float] | None = None
    flat_alone_offtake_kw: list[float] | None = None
    current_alone_offtake_kw: list[float] | None = None
    """With `revenue` and a capacity: under each tariff with no congestion signal."""
    export_capacity_kw: list[float] | None = None
    injection_kw: list[float] | None = None
    flat_injection_kw: list[float] | None = None
    """What the homes that report it feed in, together. None if none does."""
    unreported_injection: list[str] = []
    """Homes that may feed in, and did not say how much."""
    power_flow: PowerFlow | None = None
    """With `[grid] model`. Calculated from the homes' answers, once the search is over."""
