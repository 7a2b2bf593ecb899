"""Every key of a home's file, with its unit, meaning and default."""

from typing import Annotated, Literal

from household.arrays import Vector
from household.devices import Battery, HeatPump, Load
from scenarios.files.declaration import Table, key
from scenarios.files.slot_values import Days, Prices, Series, Weights
from scenarios.files.values import (
    NOT_NEGATIVE,
    Clock,
    Efficiency,
    Format,
    Name,
    NotNegative,
    Positive,
    Range,
    Share,
)

STANDBY_KW = 0.1
"""An inverter draws a few watts by night, which its log shows as negative output."""

_Demand = Annotated[Vector, Series(quantity="power", allowed=NOT_NEGATIVE)]
_Output = Annotated[
    Vector, Series(quantity="power", allowed=Range(NOT_NEGATIVE.wanted, lowest=-STANDBY_KW))
]


_CELSIUS = "in °C, not in Fahrenheit or kelvin"
_Indoor = Annotated[
    float, Range(f"a room's temperature from 5 to 35, {_CELSIUS}", lowest=5, highest=35)
]
_OUTSIDE = Range(f"a temperature from -70 to 58, {_CELSIUS}", lowest=-70, highest=58)
_ELECTRIC = Range("a power above 0 and up to 100, in kW and not in W", lowest=1e-3, highest=100)
_LOSS = Range("a loss above 0 and up to 10, in kW/K and not in W/K", lowest=1e-4, highest=10)
_MASS = Range(
    "a heat capacity above 0 and up to 1000, in kWh/K and not in Wh/K", lowest=1e-2, highest=1000
)
_COP = Range("a number from 1 to 10, such as 3", lowest=1, highest=10)


class LoadTable(Table):
    profile_kw: _Demand = key("kW, series", "What the home would use at no cost. Not negative")
    flexibility: Share = key("share", "How far each slot may rise or fall")
    sheddable: Share = key("share", "How much of the day's energy may be dropped", Load.sheddable)


class BatteryTable(Table):
    capacity_kwh: NotNegative = key("kWh", "What it holds when full. At 0 it stays idle")
    power_kw: NotNegative = key("kW", "For charging and for discharging")
    efficiency: Efficiency = key("share", "One way. At least 0.01", Battery.efficiency)
    initial_soc: Share = key("share", "The day ends no lower", Battery.initial_soc)
    min_soc: Share = key(
        "share",
        "The reserve. A battery that starts below it first charges up to it, at full power",
        Battery.min_soc,
    )
    max_discharge_kwh: NotNegative | None = key(
        "kWh", "A daily allowance. The DSO's model has no such limit", None
    )


class VehicleTable(Table):
    energy_kwh: NotNegative | None = key(
        "kWh", "To be charged within the window. Needed, like both times, without `sessions`", None
    )
    power_kw: Positive = key("kW", "The charger's")
    arrival: Clock | None = key("clock", 'Local time, such as `"18:00"`', None)
    departure: Clock | None = key("clock", 'Local time, such as `"07:00"`', None)
    sessions: Days | None = key(
        "file", "A charger's log of plug-in times and energies, in place of those three", None
    )


class HeatPumpTable(Table):
    power_kw: Annotated[float, _ELECTRIC] = key("kW", "Electric, at most 100")
    loss_kw_per_k: Annotated[float, _LOSS] = key(
        "kW/K", "The heat that the house loses for each degree that it is warmer than outside"
    )
    mass_kwh_per_k: Annotated[float, _MASS] = key(
        "kWh/K", "The heat that warms the house by a degree. At least twice the loss"
    )
    cop: Annotated[Vector, Series(quantity=None, allowed=_COP)] | None = key(
        "number or list",
        "Heat for each kWh. By default that of an air-source pump with radiators, from `outside_c`",
        None,
    )
    setpoint_c: _Indoor = key("°C", "A day starts at it, and ends no lower", HeatPump.setpoint_c)
    min_c: _Indoor = key("°C", "Kept unless the pump is too small for the day", HeatPump.min_c)
    max_c: _Indoor = key("°C", "Kept unless the weather alone is warmer", HeatPump.max_c)
    outside_c: Annotated[Vector, Series(quantity="temperature", allowed=_OUTSIDE)] = key(
        "°C, series", "The air's temperature"
    )


class SolarTable(Table):
    profile_kw: _Output = key(
        "kW, series",
        "What is available; the rest is curtailed. An inverter's own draw, down to "
        f"-{STANDBY_KW} kW, is taken as 0 with a warning",
    )


class HomeFile(Table):
    """A home's private file. Only that home's prosumer reads it."""

    format: Format = key("", "The version of this format. A newer one is refused", 1)
    name: Name = key("name", "As in the register")
    controller: Literal["comfort", "cost"] = key(
        "",
        'A `"comfort"` home weighs its bill against its habits. A `"cost"` home only minimises '
        "its bill, as real controllers do",
        "comfort",
    )
    sensitivity: Weights | None = key(
        "weight",
        "Π: how strongly prices count against comfort. At 10, a slot that is dearer by 0.1 pulls "
        "each device's power down by up to 0.5 kW. A comfort home needs it; a cost home ignores it",
        None,
    )
    retail_price: Prices = key("per kWh, series", "Without the network tariff. It may be negative")
    feed_in_price: Prices = key("per kWh, series", "Paid for injection", 0)
    connection_kw: Positive | None = key("kW", "The most that the home can take, or feed in", None)
    export_limit_kw: NotNegative | None = key(
        "kW", "The most that it may feed in, where that is less than it can take", None
    )
    share: Literal["schedule", "meter", "offtake"] = key(
        "",
        'The most that leaves the home. `"meter"` is its offtake and its injection, and '
        '`"offtake"` is its offtake alone',
        "schedule",
    )
    reading_step_kw: Positive | None = key(
        "kW", "Answers are rounded to a multiple of this, such as 0.001", None
    )
    load: LoadTable | None = key("", "Demand that can shift within the day", None)
    battery: BatteryTable | None = key("", "A home battery", None)
    ev: VehicleTable | None = key("", "An electric vehicle", None)
    heat_pump: HeatPumpTable | None = key(
        "", "A heat pump and its house. Such a home shares no schedule", None
    )
    pv: SolarTable | None = key("", "Solar panels", None)
