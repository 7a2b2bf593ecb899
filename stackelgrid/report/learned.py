"""What the DSO inferred about the homes, as the columns of a table."""

from dataclasses import dataclass
from statistics import median

from dso_agent.result import Result

_LEARNED = {
    "sensitivity": ("Sensitivity", "", 1),
    "load_energy_kwh": ("Load", "kWh", 1),
    "battery_power_kw": ("Battery power", "kW", 1),
    "battery_usable_kwh": ("Battery range", "kWh", 1),
    "ev_energy_kwh": ("EV energy", "kWh", 1),
    "ev_power_kw": ("EV power", "kW", 1),
    "pv_peak_kw": ("PV peak", "kW", 1),
    "connection_kw": ("Connection", "kW", 1),
    "fit_error_kw": ("Fit error", "kW", 3),
}


@dataclass(frozen=True)
class Quantity:
    """Something that the DSO inferred, for each home in turn. None where it could not."""

    label: str
    unit: str
    decimals: int
    by_home: list[float | None]

    @property
    def heading(self) -> tuple[str, str]:
        return self.label, self.unit

    @property
    def known(self) -> list[float]:
        return [value for value in self.by_home if value is not None]

    @property
    def median(self) -> float:
        return median(self.known)


def learned_in(result: Result) -> list[Quantity]:
    homes = [
        {"sensitivity": home.sensitivity, "fit_error_kw": home.fit_error_kw, **home.learned}
        for home in result.homes
    ]
    columns = (Quantity(*look, [h.get(key) for h in homes]) for key, look in _LEARNED.items())
    return [column for column in columns if column.known]
