"""The weather of a sample community: from the user's file, or a German reference year."""

import datetime as dt
import os
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path

import numpy as np

from household.arrays import Vector
from scenarios.files.operator_keys import WeatherTable
from scenarios.files.toml_file import read_toml
from scenarios.horizon import Horizon
from scenarios.loading import StrPath
from scenarios.samples.measured import day_of_year
from scenarios.series import FileReference, read_series

REFERENCE = "reference"
_KASSEL = "vdi/resources_weather/TRY2010_07_Jahr.dat"
"""The German weather service's test reference year for the middle of the country, in demandlib."""
_TEMPERATURE, _DIRECT, _DIFFUSE = 8, 13, 14


@dataclass(frozen=True, eq=False)
class Weather:
    outside_c: Vector
    irradiance_w_m2: Vector | None
    is_reference: bool = False


def weather_from(given: StrPath, horizon: Horizon) -> Weather:
    """From a file with a temperature and perhaps an irradiance, or `REFERENCE`."""
    if given == REFERENCE and not Path(given).is_file():
        return reference_year(horizon)
    from scenarios.series.cache import load_table
    from scenarios.series.reading import path_of, read
    from scenarios.series.values.weather import quantity_named

    file = FileReference(file=os.fspath(given))
    outside_c = read(file, Path(), horizon, "temperature").values
    columns = load_table(path_of(Path(), file.file), None, None).columns
    if not any(quantity_named(column.name) == "irradiance" for column in columns):
        return Weather(outside_c, None)
    return Weather(outside_c, read_series(file, Path(), horizon, "irradiance").clip(0))


def weather_of(dso_toml: Path, horizon: Horizon) -> Weather | None:
    """What a scenario's `[weather]` names, if it names a temperature."""
    entries = read_toml(dso_toml).get("weather", {}) if dso_toml.is_file() else {}
    temperature, sun = dict(WeatherTable.model_validate(entries)).values()
    if temperature is None:
        return None
    return Weather(
        read_series(temperature, dso_toml.parent, horizon, "temperature"),
        read_series(sun, dso_toml.parent, horizon, "irradiance").clip(0) if sun else None,
    )


def reference_year(horizon: Horizon) -> Weather:
    """Laid on the local clock, without its summer time."""
    # Only its data are read, since importing demandlib takes a second and changes warning filters.
    spec = find_spec("demandlib")
    assert spec and spec.origin
    text = Path(spec.origin).parent.joinpath(_KASSEL).read_text("utf-8", errors="replace")
    hours = np.loadtxt(text.partition("***")[2].splitlines())
    starts = (
        start.replace(tzinfo=None) - (start.dst() or dt.timedelta())
        for start in horizon.local_starts
    )
    year = hours[[24 * day_of_year(start) + start.hour for start in starts]]
    return Weather(year[:, _TEMPERATURE], year[:, _DIRECT] + year[:, _DIFFUSE], is_reference=True)
