"""What the DSO knows before it asks anything: the contents of `dso.toml`, resolved to numbers."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

import numpy as np

from household.arrays import Matrix, Vector, Weight
from household.devices import DEFAULT_EFFICIENCY, DEVICES, DeviceKind
from scenarios.errors import InputError
from scenarios.horizon import Horizon

if TYPE_CHECKING:
    from scenarios.network.network import Network

GoalName = Literal["revenue", "peak"]
NOUNS: dict[DeviceKind, tuple[str, str]] = {
    "ev": ("vehicle", "vehicles"),
    "heat_pump": ("heat pump", "heat pumps"),
    "battery": ("battery", "batteries"),
    "pv": ("PV system", "PV systems"),
}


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

    @property
    def may_feed_in(self) -> bool:
        blocks = (b for kind in self.devices or DEVICES for b in DEVICES[kind].blocks.values())
        return any(block.injection for block in blocks)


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

    def in_words(self, register: Sequence[Connection]) -> Iterator[str]:
        yield (
            "The loads are from the operator's meters."
            if self.loads == "meters"
            else "The loads and the sun were measured in California (CityLearn 2022), and not "
            "where these prices and this weather belong."
        )
        counts = Counter(kind for home in register for kind in home.devices or ())
        added = [
            f"{counts[kind]:,} {noun if counts[kind] == 1 else plural}"
            for kind, (noun, plural) in NOUNS.items()
            if kind in self.assumed and counts[kind]
        ]
        if added:
            yield f"Assumed and added, not measured: {', '.join(added)}."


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

    @property
    def meters(self) -> Matrix:
        """By meter and home, 1 where the home lies behind it: the street's, then each feeder's."""
        behind = np.ones((1 + len(self.feeders), len(self.register)))
        for row, feeder in zip(behind[1:], self.feeders, strict=True):
            row[:] = np.isin(np.arange(len(row)), feeder.homes)
        return behind

    def loadings(self, offtake_kw: Matrix, injection_kw: Matrix) -> list[Matrix]:
        """For each capacity, also for export. The last two axes are the meter and the slot."""
        loadings = []
        for meter, part in enumerate(list[Operator | Feeder]([self, *self.feeders])):
            taken_kw, fed_kw = offtake_kw[..., meter, :], injection_kw[..., meter, :]
            if part.capacity_kw is not None:
                loadings.append(taken_kw / part.capacity_kw)
            if part.export_capacity_kw is not None:
                loadings.append((fed_kw - taken_kw) / part.export_capacity_kw)
        return loadings

    @property
    def is_limited(self) -> bool:
        return bool(self.feeders) or not (self.capacity_kw is self.export_capacity_kw is None)

    def peak(self, offtake_kw: Matrix, injection_kw: Matrix) -> Vector:
        """The day's highest loading or, without any capacity, the street's highest offtake."""
        loadings = self.loadings(offtake_kw, injection_kw) or [offtake_kw[..., 0, :]]
        return np.max(loadings, axis=(0, -1))

    def assumptions(self, simulated_homes: int) -> list[str]:
        """What a report has to say first, where so many homes are models from scenario files."""
        homes = len(self.register)
        some = "The" if simulated_homes == homes else f"{simulated_homes:,} of the {homes:,}"
        said = [f"{some} homes are simulated, and how they answer prices is assumed."]
        origin = self.origin.in_words(self.register) if self.origin else ()
        return [*said * bool(simulated_homes), *origin]

    def check_charges(self, charges: float, energy_kwh: float) -> None:
        """Refuse a capacity price whose charges leave nothing to be paid per kWh."""
        if charges > (revenue := self.mean_tariff * energy_kwh) > 0:
            tenth = 0.1 * self.capacity_price * revenue / charges
            raise InputError(
                f"{self.source}: [tariff] capacity_price is {self.capacity_price:g}, and alone "
                f"earns {charges / revenue:.0%} of the revenue at a mean_tariff of "
                f"{self.mean_tariff:g}. Lower it: {tenth:.2g} earns about a tenth."
            )


def design_peak(daily_peaks: Matrix | Sequence[float], share: float = 0.1) -> Vector:
    """The mean of the highest tenth of the days, which lie along the first axis."""
    count = math.ceil(round(share * len(daily_peaks), 9))
    return np.sort(daily_peaks, axis=0)[-count:].mean(axis=0)
