"""Each day's calendar and weather, with the weather's gaps bridged and named."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from dso_agent.history.clock import filled, on_clock
from dso_agent.history.regressors import Conditions
from dso_agent.history.screening import dates_in_words
from household.arrays import Vector
from scenarios.days_off import is_day_off
from scenarios.history import Weather
from scenarios.horizon import Horizon

_POSSIBLE = {"temperature_c": (-70.0, 60.0), "irradiance_w_m2": (-50.0, 1600.0)}
"""Weather services write such values as −999 where they have none."""
_BRIDGED = 0.26
"""Of a day's slots: up to this many missing values are interpolated."""
_DAY = dt.timedelta(days=1)


@dataclass(frozen=True)
class Almanac:
    holidays: str | None
    series: dict[str, dict[dt.date, Vector]]
    """By key of `[weather]` and date, on the ordinary clock. Each has every day."""
    findings: list[str]

    def on(self, date: dt.date) -> Conditions:
        before = self.series.get("temperature_c", {})
        return Conditions(
            date,
            is_day_off(date, self.holidays),
            is_day_off(date + _DAY, self.holidays),
            yesterday_c=float(before.get(date - _DAY, before[date]).mean()) if before else 0.0,
            **{key: days[date] for key, days in self.series.items()},
        )


def almanac_of(days: Sequence[tuple[Horizon, Weather]], holidays: str | None) -> Almanac:
    """A series that lacks some days takes the latest day's before them."""
    series, findings = {}, []
    for key in _POSSIBLE:
        if all(getattr(weather, key) is None for _, weather in days):
            continue
        read = {horizon.date: _usable(weather, key, horizon) for horizon, weather in days}
        known = [values for values in read.values() if values is not None]
        if len(known) <= 1:
            findings.append(f"[weather] {key} does not cover the history, and is not used.")
            continue
        latest = known[0]
        series[key] = {
            date: (latest := latest if values is None else values) for date, values in read.items()
        }
        if missing := [date for date, values in read.items() if values is None]:
            findings.append(
                f"[weather] {key} is missing on {dates_in_words(missing)}. "
                "The weather of a nearby day stands in."
            )
    return Almanac(holidays, series, findings)


def almanac_with_forecast(
    past: Sequence[tuple[Horizon, Weather]], today: Horizon, forecast: Weather, holidays: str | None
) -> Almanac:
    """A series without a forecast is left out, so that the ranges are those of doing without."""
    lacking = [
        key
        for key in _POSSIBLE
        if _usable(forecast, key, today) is None
        and any(getattr(weather, key) is not None for _, weather in past)
    ]
    days = [
        (horizon, Weather(**{key: getattr(weather, key) for key in _POSSIBLE.keys() - lacking}))
        for horizon, weather in [*past, (today, forecast)]
    ]
    almanac = almanac_of(days, holidays)
    findings = [
        f"[weather] {key} has no forecast for {today.date}, so this proposal goes without it. "
        "Add that day to the file."
        for key in lacking
    ]
    return Almanac(holidays, almanac.series, findings + almanac.findings)


def _usable(weather: Weather, key: str, horizon: Horizon) -> Vector | None:
    """On the ordinary clock, unless too much of the day is missing."""
    if (values := getattr(weather, key)) is None:
        return None
    lowest, highest = _POSSIBLE[key]
    possible = (lowest <= values) & (values <= highest)
    if (~possible).mean() > _BRIDGED:
        return None
    return filled(on_clock(np.where(possible, values, np.nan), horizon))
