"""What the DSO knows before it asks anything: the contents of `dso.toml`, resolved to numbers."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

import numpy as np

from household.arrays import Vector, Weight
from household.devices import DEFAULT_EFFICIENCY, DeviceKind
from scenarios.horizon import Horizon

if TYPE_CHECKING:
    from scenarios.network.network import Network

GoalName = Literal["revenue", "peak"]


@dataclass(frozen=True)
class Connection:
    """One entry of the register."""

    name: str
    devices: frozenset[DeviceKind] | None = None
    """None when the register lists no devices: the home is then asked for its offtake only."""
    battery_efficiency: float = DEFAULT_EFFICIENCY
    public_key: str | None = None
    bus: int | None = None
    """Its index in the operator's network, if there is one."""


@dataclass(frozen=True, eq=False)
class Feeder:
    """Some connections that share a capacity of their own."""

    name: str
    capacity_kw: Vector
    homes: tuple[int, ...]
    """By position in the register. A home is on one feeder at most."""
    export_capacity_kw: Vector | None = None


@dataclass(frozen=True)
class Origin:
    """What `init` took from the user, and what it made up."""

    loads: Literal["sample", "meters"]
    assumed: frozenset[DeviceKind] = frozenset()
    """The kinds of device that it added."""
    seed: int = 0


@dataclass(frozen=True, eq=False)
class TariffRules:
    """A regulator's limits, one value a slot, infinite where there is none."""

    lowest: Vector
    highest: Vector
    max_step: Vector


@dataclass(frozen=True, eq=False)
class Operator:
    source: str
    """The file's name, for messages."""
    horizon: Horizon
    mean_tariff: float
    mu: float
    lambda_: float
    """The weights of the goal `revenue`. Zero where another goal's file leaves them out."""
    revenue_weight: Weight
    capacity_kw: Vector | None
    rules: TariffRules
    register: tuple[Connection, ...]
    currency: str = "EUR"
    goal: GoalName = "revenue"
    current_tariff: Vector | None = None
    """Today's tariff, which is reported beside the flat and the designed one."""
    stagger: float = 0.0
    """The most by which a home's tariff may differ from the common one, per kWh."""
    market_price: Vector | None = None
    """The public price that the homes' contracts follow."""
    feeders: tuple[Feeder, ...] = ()
    network: "Network | None" = None
    """For the power flow after a run. The search never sees it."""
    power_factor: float = 0.95
    capacity_price: float = 0.0
    """Per kW of each home's highest offtake of the day. The flat tariff has no such charge."""
    export_capacity_kw: Vector | None = None
    holidays: str | None = None
    """The country or region whose public holidays are days off."""
    origin: Origin | None = None

    @property
    def flat_tariff(self) -> Vector:
        return np.full(self.horizon.slots, self.mean_tariff)

    @property
    def market_or_zero(self) -> Vector:
        return np.zeros(self.horizon.slots) if self.market_price is None else self.market_price
