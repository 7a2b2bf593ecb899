"""Proposals on measured load: errors beside two peers', the ranges, and the response found.

The folder holds CSV files of hourly means. Each has a column `Start` with ISO times, one series in
every column whose name ends in `(kW)`, and any of `Temperature (C)`, `Irradiance (W/m2)`,
`Day-ahead (.../kWh)` and `Tariff (.../kWh)`. A series without a tariff cannot answer one. Other
files are passed over.
"""

import argparse
import datetime as dt
import sys
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd
from sklearn.ensemble import HistGradientBoostingRegressor

from benchmarks.suite import machine, verdicts
from dso_agent.history.bounds import ENOUGH_DAYS
from dso_agent.history.check import HistoryCheck, check
from dso_agent.history.clock import filled, on_clock
from dso_agent.history.proposal import DELAY_DAYS
from dso_agent.history.proposing import propose
from dso_agent.history.regressors import Conditions
from dso_agent.history.screening import screened
from dso_agent.history.weather import almanac_of
from scenarios.history import NO_WEATHER, PastDay, Weather
from scenarios.horizon import Horizon
from scenarios.operator import Connection, Operator, TariffRules
from stackelgrid.study.compare import markdown_table

PLACES = {
    "london": ("Europe/London", "GB-ENG"),
    "devon": ("Europe/London", "GB-ENG"),
    "hamelin": ("Europe/Berlin", "DE-NI"),
}
"""By a file's stem: its zone and its holidays. `--place` adds others."""
TRIALS = {"london: Offtake": (-0.057, 0.062)}
"""How much more the homes took at the dear price and at the cheap one, by a separate regression."""

_MEAN_TARIFF, _KW_A_HOME = 0.07, 1.0
_ERROR_C, _ERROR_SUN = 1.5, 0.25
_REFIT_DAYS = 14
_WEEKS, _FIRST_WEEKS = 10, 3


@dataclass(frozen=True)
class Series:
    name: str
    operator: Operator
    days: list[PastDay]
    has_tariff: bool


@dataclass(frozen=True)
class Row:
    series: Series
    with_weather: HistoryCheck
    without: HistoryCheck
    boosted_kw: float

    @property
    def checks(self) -> tuple[HistoryCheck, HistoryCheck]:
        return self.with_weather, self.without


def series_in(file: Path, zone: str, holidays: str | None) -> Iterator[Series]:
    table = pd.read_csv(file)
    if "Start" not in table:
        return
    table = table.set_index(pd.to_datetime(table["Start"], utc=True))
    named = {name.partition(" (")[0]: name for name in table}
    table = table.dropna(subset=[named["Tariff"]] if "Tariff" in named else [])
    horizons = [Horizon(date, zone) for date in sorted(set(table.index.tz_convert(zone).date))]
    rows = [table.reindex(horizon.edges[:-1]) for horizon in horizons]
    mean = table[named["Tariff"]].median() if "Tariff" in named else _MEAN_TARIFF

    def values(day: pd.DataFrame, name: str, default: float | None = None) -> np.ndarray | None:
        if name in named:
            return day[named[name]].to_numpy(float)
        return None if default is None else np.full(len(day), default)

    for name in (name for name, column in named.items() if column.endswith("(kW)")):
        days = [
            PastDay(
                horizon,
                values(day, "Tariff", mean),
                values(day, "Day-ahead", 0.0),
                values(day, name),
                np.full(len(day), np.nan),
                weather=Weather(values(day, "Temperature"), values(day, "Irradiance")),
            )
            for horizon, day in zip(horizons, rows, strict=True)
        ]
        homes = max(round(table[named[name]].mean() / _KW_A_HOME), 1)
        register = tuple(Connection(f"home-{number}") for number in range(homes))
        rules = TariffRules(*np.outer([0, 3 * mean, np.inf], np.ones(horizons[-1].slots)))
        operator = Operator(
            file.name, horizons[-1], mean, 0, 0, np.array(1), None, rules, register, goal="peak"
        )
        operator = replace(operator, holidays=holidays)
        yield Series(f"{file.stem}: {name}", operator, days, "Tariff" in named)


def foreseen(day: Conditions) -> Conditions:
    """A made-up forecast, whose error lasts all day. Both methods get the same."""
    warmer, brighter = np.random.default_rng(day.date.toordinal()).normal(0, [_ERROR_C, _ERROR_SUN])
    if day.temperature_c is not None:
        day = replace(day, temperature_c=day.temperature_c + warmer)
    if day.irradiance_w_m2 is not None:
        day = replace(day, irradiance_w_m2=day.irradiance_w_m2 * max(1 + brighter, 0))
    return day


def boosted_error_kw(series: Series, first: dt.date) -> float:
    """Gradient boosting of what the week's mean misses, on the same readings, prices and weather.

    It is fitted anew every fortnight, and sees the latest readings every day.
    """
    seen = screened(series.days, series.operator).days
    almanac = almanac_of([(d.horizon, d.weather) for d in series.days], series.operator.holidays)
    dates = np.array([day.date.toordinal() for day in seen])
    read_kw = np.array([on_clock(day.offtake_kw, day.horizon) for day in seen])
    bridged_kw = np.array([*map(filled, read_kw)])
    days = [almanac.on(day.date) for day in seen]
    known = np.searchsorted(dates, dates - DELAY_DAYS, side="right")

    def week(i: int) -> slice:
        return slice(max(known[i] - ENOUGH_DAYS, 0), max(known[i], 1))

    def features(i: int, day: Conditions) -> np.ndarray:
        recent_kw, prices = bridged_kw[week(i)], (seen[i].tariff, seen[i].market_price)
        mean_kw = recent_kw.mean(axis=0)
        columns = [np.arange(24), day.date.weekday(), day.is_day_off, day.is_eve, day.yesterday_c]
        columns += [mean_kw, recent_kw[-1] - mean_kw, (recent_kw[-1] - mean_kw).mean()]
        columns += [bridged_kw[max(i - 7, 0)] - mean_kw]
        columns += [filled(on_clock(price, seen[i].horizon)) for price in prices]
        for key in almanac.series:
            now = getattr(day, key)
            change = now - np.mean([getattr(each, key) for each in days[week(i)]], axis=0)
            columns += [now, now.mean(), change, change.mean()]
        return np.column_stack(np.broadcast_arrays(*columns))

    came = np.array([features(i, day) for i, day in enumerate(days)])
    missed_kw = read_kw - [bridged_kw[week(i)].mean(axis=0) for i in range(len(seen))]
    errors_kw = []
    for start in range(np.searchsorted(dates, first.toordinal()), len(seen), _REFIT_DAYS):
        learned = np.isfinite(missed_kw) & ((known > 0) & (dates < dates[known[start]]))[:, None]
        peer = HistGradientBoostingRegressor(learning_rate=0.06, early_stopping=False)
        peer.fit(came[learned], missed_kw[learned])
        judged = range(start, min(start + _REFIT_DAYS, len(seen)))
        said_kw = peer.predict(np.vstack([features(i, foreseen(days[i])) for i in judged]))
        errors_kw.append(abs(said_kw - missed_kw[judged].ravel()))
    return float(np.nanmean(np.concatenate(errors_kw)))


def row_of(series: Series) -> Row:
    with_weather = check(series.operator, series.days, forecast=foreseen)
    bare = [replace(day, weather=NO_WEATHER) for day in series.days]
    without = check(replace(series.operator, holidays=None), bare)
    return Row(series, with_weather, without, boosted_error_kw(series, with_weather.first_day))


def published_spans(series: Series, market: bool) -> np.ndarray:
    """Each day's proposal is published to load that stays as it was measured. In mean tariffs."""
    past: list[PastDay] = []
    for day in screened(series.days[: 7 * _WEEKS], series.operator).days:
        day = replace(day, market_price=day.market_price * market)
        if len(past) >= DELAY_DAYS:
            rules = [
                np.resize(rule, len(day.tariff)) for rule in vars(series.operator.rules).values()
            ]
            operator = replace(
                series.operator,
                horizon=day.horizon,
                rules=TariffRules(*rules),
                register=series.operator.register[:100],
                market_price=day.market_price,
            )
            day = replace(
                day, tariff=np.array(propose(operator, past, forecast=day.weather).tariff)
            )
        past.append(day)
    return np.array([np.ptp(day.tariff) for day in past]) / series.operator.mean_tariff


def table_of(rows: list[Row]) -> str:
    def cells(row: Row) -> Iterator[str]:
        found, scores = row.with_weather, row.with_weather.all_days
        yield from (row.series.name, str(scores.days))
        bare_kw, week_kw = row.without.all_days.slot_error_kw, scores.week_mean_slot_error_kw
        for kw in (week_kw, bare_kw, scores.slot_error_kw, row.boosted_kw):
            yield f"{100 * kw / found.mean_kw:.1f}"
        for each in row.checks:
            for days in (each.all_days, each.highest_days):
                yield f"{days.slots_in_range:.0%}, {days.peaks_in_range:.0%}"

    errors = ["Week's mean", "Without weather", "With weather", "Gradient boosting"]
    ranges = ["Slots, peaks in range", "On the highest tenth", "Without weather", "On its highest"]
    return markdown_table(["Series", "Days", *errors, *ranges], [[*cells(row)] for row in rows])


def targets(rows: list[Row], spans: list[np.ndarray]) -> Iterator[tuple[str, str, bool]]:
    for which, words, most in ((0, "with weather", 0.9), (1, "without", 1.0)):
        scores = [row.checks[which].all_days for row in rows]
        worst = max(s.slot_error_kw / s.week_mean_slot_error_kw for s in scores)
        yield f"{words}, at most {most:.0%} of a week's mean's error", f"{worst:.0%}", worst <= most
        held = [share for s in scores for share in (s.slots_in_range, s.peaks_in_range)]
        measured, met = f"{min(held):.0%} to {max(held):.0%}", all(0.75 <= s <= 0.85 for s in held)
        yield f"{words}, ranges hold 75 to 85% of the time", measured, met
        scores = [row.checks[which].highest_days for row in rows]
        least = min(min(s.slots_in_range, s.peaks_in_range) for s in scores)
        yield f"{words}, and 65% on the highest tenth of days", f"{least:.0%}", least >= 0.65
    worst = max(row.with_weather.all_days.slot_error_kw / row.boosted_kw for row in rows)
    yield "at most the error of gradient boosting", f"{worst:.0%}", worst <= 1
    if spans:
        worst = max(np.median(each[7 * _FIRST_WEEKS :]) for each in spans)
        yield "without an answer, the median span is half the mean", f"{worst:.2f}", worst <= 0.5
    for row in rows:
        found = row.with_weather.when_dear, row.with_weather.when_cheap
        for response, true in zip(found, TRIALS.get(row.series.name, ()), strict=False):
            change = response.offtake_change
            aim = f"{row.series.name} responds by {true:+.1%}, within a third"
            yield aim, f"{change:+.1%}", abs(change / true - 1) <= 1 / 3


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument(
        "--place",
        nargs=3,
        action="append",
        default=[],
        metavar=("STEM", "ZONE", "HOLIDAYS"),
        help="a file's zone and holidays, such as: graz Europe/Vienna AT; otherwise UTC and none",
    )
    given = parser.parse_args()
    places = PLACES | {stem: (zone, holidays) for stem, zone, holidays in given.place}
    every = [
        series
        for file in sorted(given.folder.glob("*.csv"))
        for series in series_in(file, *places.get(file.stem, ("UTC", None)))
    ]
    if not every:
        parser.error(f"{given.folder} has no CSV file with the columns Start and ... (kW)")
    rows = [*map(row_of, every)]
    print(f"{machine()}. Errors are in % of the mean.\n\n{table_of(rows)}\n")
    for row in rows:
        print(f"{row.series.name}: {'a' if row.with_weather.homes_respond else 'no'} response")
    spans = []
    for series in (series for series in every if not series.has_tariff):
        for market in (True, False):
            spans.append(each := published_spans(series, market))
            print(
                f"{series.name}, {'with' if market else 'no'} market price: flat on "
                f"{np.mean(each[7 * _FIRST_WEEKS :] == 0):.0%} of the days from the fourth week"
            )
    return verdicts(targets(rows, spans))


if __name__ == "__main__":
    sys.exit(main())
