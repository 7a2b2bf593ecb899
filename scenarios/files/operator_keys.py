"""Every key of `dso.toml`, with its unit, meaning and default."""

from typing import Annotated, Literal

from pydantic import Field

from household.arrays import Vector
from household.devices import DEFAULT_EFFICIENCY
from scenarios.files.declaration import Table, key
from scenarios.files.slot_values import Days, DaysOrNumber, Prices, Series, Weights
from scenarios.files.values import (
    POSITIVE,
    BusName,
    Currency,
    Day,
    Devices,
    Efficiency,
    FeederName,
    FileName,
    Format,
    Name,
    NotNegative,
    Number,
    Positive,
    PowerFactor,
    PublicKey,
    Region,
    SlotMinutes,
    Whole,
    Zone,
)
from scenarios.operator import GoalName, Operator

PEAK_MAX_OVER_MEAN = 3

_Capacity = Annotated[Vector, Series(quantity="power", allowed=POSITIVE)]
_Step = Annotated[Vector, Series(quantity="price", allowed=POSITIVE)]


class HorizonTable(Table):
    date: Day = key("", "The local day, such as `2024-01-17`. It has 23, 24 or 25 hours")
    timezone: Zone = key("", 'An IANA zone, such as `"Europe/Berlin"`')
    slot_minutes: SlotMinutes = key("min", "60, 30 or 15", 60)
    holidays: Region | None = key(
        "", 'Whose public holidays are days off: a country, or a region such as `"DE-NI"`', None
    )


class ObjectiveTable(Table):
    goal: GoalName = key(
        "",
        '`"revenue"` is the paper\'s game. `"peak"` seeks the lowest peak at an unchanged mean '
        "price paid",
        Operator.goal,
    )
    mean_tariff: Number = key(
        "per kWh",
        "The flat tariff that a run starts from, and the mean that it aims for. Above 0 for `peak`",
    )
    mu: NotNegative | None = key(
        "",
        "μ ≥ 0: how firmly the mean is held. `revenue` needs it; 100 a home suits the samples",
        None,
    )
    lambda_: Positive | None = key(
        "",
        "λ > 0: how flat the tariff is kept. `revenue` needs it; 5 a home suits the samples",
        None,
        spelt="lambda",
    )
    revenue_weight: Weights = key("weight", "Λ: how much revenue counts, for `revenue`", 1)
    currency: Currency = key(
        "", "An ISO 4217 code, for the report and the exports", Operator.currency
    )


class GridTable(Table):
    capacity_kw: _Capacity | None = key(
        "kW, series", "Above 0: the most that all homes together may take", None
    )
    export_capacity_kw: _Capacity | None = key(
        "kW, series", "Above 0: the most that all homes together may feed in, net", None
    )
    model: FileName | None = key(
        "",
        "A network saved by `pandapower.to_json`. A run then ends with a power flow",
        None,
    )
    power_factor: PowerFactor = key(
        "", "cos φ of the homes' offtake in that power flow, inductive", Operator.power_factor
    )


class FeederTable(Table):
    name: FeederName = key("name", "As its connections give it")
    capacity_kw: _Capacity = key("kW, series", "Above 0: the most that its homes together may take")
    export_capacity_kw: _Capacity | None = key(
        "kW, series", "Above 0: the most that its homes together may feed in, net", None
    )
    history_kw: Days | None = key(
        "kW, file", "For `propose`: what its homes took on past days, together", None
    )


class TariffTable(Table):
    min: Prices | None = key(
        "per kWh, series",
        "The lowest tariff that may be sent, probes included. At most `mean_tariff`. "
        "For `peak` it defaults to 0",
        None,
    )
    max: Prices | None = key(
        "per kWh, series",
        "The highest. At least `mean_tariff`. "
        f"For `peak` it defaults to {PEAK_MAX_OVER_MEAN} × `mean_tariff`",
        None,
    )
    max_step: _Step | None = key(
        "per kWh, series",
        "Above 0: how far a tariff may lie from the best one so far, in each slot",
        None,
    )
    current: Prices | None = key(
        "per kWh, series",
        "Today's tariff, within `min` and `max`. It is asked once, and reported beside the flat "
        "and the designed one",
        None,
    )
    capacity_price: NotNegative = key(
        "per kW and day",
        "For `peak`: a charge on each home's highest offtake of the day. It counts in the price "
        "paid, and the flat tariff has none",
        Operator.capacity_price,
    )
    stagger: NotNegative = key(
        "per kWh",
        "For `peak`: the most that a home's tariff may differ from the common one. "
        "`mean_tariff` ± `stagger` must lie within `min` and `max`",
        Operator.stagger,
    )


class MarketTable(Table):
    price: Prices | None = key(
        "per kWh, series", "The public price that the homes' contracts follow", None
    )


class HistoryTable(Table):
    tariff: DaysOrNumber = key(
        "per kWh, file", "The common tariff that was in force. A number if it was flat throughout"
    )
    offtake_kw: Days = key("kW, file", "What all homes together took")
    paid: Days | None = key(
        "per kWh, file",
        "What all homes together were billed per kWh in each slot, with the day's capacity charges "
        "spread over its energy. It differs from `tariff` only with those or with a stagger, and "
        "is estimated where it is missing",
        None,
    )
    since: Day | None = key(
        "", "Earlier days are left out, of the learning and of the price paid", None
    )


class WeatherTable(Table):
    temperature_c: Days | None = key(
        "°C, file", "Outside, over the history and with a forecast for the day", None
    )
    irradiance_w_m2: Days | None = key("W/m², file", "Global horizontal, likewise", None)


class OriginTable(Table):
    loads: Literal["sample", "meters"] = key(
        "", "Whether the homes' loads are the bundled sample's, or from your own meters"
    )
    assumed: Devices | None = key("", "The kinds of device that `init` added", None)
    seed: Whole = key("", "From which `init` drew them, and how the homes answer prices", 0)


class ConnectionTable(Table):
    name: Name = key("name", "The home's, as in its own file")
    devices: Devices | None = key(
        "",
        'Any of `"load"`, `"battery"`, `"ev"`, `"heat_pump"` and `"pv"`, exactly as the home has '
        "them. Without the key, the home is asked for its offtake only",
        None,
    )
    battery_efficiency: Efficiency = key(
        "share", "One way, as the DSO believes it to be", DEFAULT_EFFICIENCY
    )
    feeder: FeederName | None = key("name", "The `[[feeder]]` that the home is on", None)
    bus: BusName | None = key(
        "", "Its index or name in the network. With `[grid] model`, every home needs one", None
    )
    public_key: PublicKey | None = key(
        "", "40 characters of Z85, written by `stackelgrid keys`", None
    )


class OperatorFile(Table):
    """dso.toml: all that the grid operator knows."""

    format: Format = key("", "The version of this format. A newer one is refused", 1)
    horizon: HorizonTable = key("", "The day, and its slots")
    objective: ObjectiveTable = key("", "What the tariff is designed for")
    grid: GridTable = key("", "The network's limits", {})
    tariff: TariffTable = key("", "Limits on every tariff that is sent, and today's tariff", {})
    market: MarketTable = key("", "What is public about the homes' contracts", {})
    history: HistoryTable | None = key("", "For `propose`: files that span many days", None)
    weather: WeatherTable = key("", "For `propose`: files that span many days", {})
    origin: OriginTable | None = key(
        "", "Written by `init`, so that every report can say what was assumed", None
    )
    feeder: list[FeederTable] = key("", "For `peak`: homes with a capacity of their own", [])
    connection: Annotated[list[ConnectionTable], Field(min_length=1)] = key(
        "", "The register: one entry for each home"
    )
