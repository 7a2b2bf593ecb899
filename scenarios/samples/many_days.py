"""Write a community that spans many days: from the measured year, or from a user's meters."""

import datetime as dt
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from household.arrays import Vector
from scenarios.errors import InputError
from scenarios.files.operator_file import parse_horizon
from scenarios.horizon import Horizon
from scenarios.loading import HOMES_FOLDER, OPERATOR_FILE, StrPath
from scenarios.samples import texts
from scenarios.samples.assumptions import SampleHome, sample_homes
from scenarios.samples.generate import (
    DEFAULT_DATE,
    DEFAULT_TIMEZONE,
    check_choices,
    new_scenario,
    write_new,
)
from scenarios.samples.measured import measured_day
from scenarios.samples.metered import MeterFile, metered_homes
from scenarios.samples.prices import Download, download_of
from scenarios.samples.trips import trips_of
from scenarios.series import FileReference, read_days

MAX_HOME_DAYS = 400_000
"""A year of a thousand homes, whose profiles fill 300 MB."""

_SAMPLE_PRICES = "sample-prices.csv"


def write_days(
    folder: StrPath,
    dates: Sequence[dt.date] | None,
    *,
    homes: int = 10,
    meters: MeterFile | None = None,
    seed: int = 0,
    slot_minutes: int = 60,
    timezone: str = DEFAULT_TIMEZONE,
    cost_share: float = 0.0,
    stagger: float = 0.0,
    prices: FileReference | None = None,
) -> tuple[dt.date, dt.date]:
    """Returns the first and the last day. `meters` decide the homes, and the days unless given."""
    folder, start = Path(folder), dates[0] if dates else DEFAULT_DATE
    check_choices(homes, "peak", cost_share, stagger)
    like = parse_horizon(
        folder, {"date": start, "timezone": timezone, "slot_minutes": slot_minutes}
    )
    with new_scenario(folder):
        days, net_kw = [replace(like, date=date) for date in dates or ()], dict[str, Vector]()
        if meters:
            days, net_kw = metered_homes(meters, like, dates)
        download = _download(prices, days, folder) if prices else _sample_prices(days)
        samples = sample_homes(len(net_kw) or homes, days[0], seed, cost_share)
        stems = [sample.entries["name"] for sample in samples]
        if meters:
            profiles = [_split(kw) for kw in net_kw.values()]
            samples = list(map(_metered, samples, net_kw, profiles))
        else:
            profiles = _measured(homes, days, seed)

        choices = texts.Choices(days[0], "peak", stagger, download.values, download)
        history = texts.template("history").render(first=days[0].date, last=days[-1].date)
        contents = {OPERATOR_FILE: texts.dso_text(choices, samples, None) + history}
        stamps = _stamps(days)
        for stem, sample, profile in zip(stems, samples, profiles, strict=True):
            contents |= _home_files(stem, sample, profile, stamps, days, seed, download, meters)
        files = {folder / name: text.encode() for name, text in contents.items()}
        if not (prices and (folder / download.name).exists()):
            files[folder / download.name] = download.content
        if taken := next((file for file in files if file.exists()), None):
            raise InputError(
                f"{taken}: exists already, and nothing was changed. Choose another folder."
            )
        write_new(files)
    return days[0].date, days[-1].date


def _download(prices: FileReference, days: list[Horizon], folder: Path) -> Download:
    download = download_of(prices, days[0], folder)
    for day, values in zip(days, read_days(prices, Path(), days, "price"), strict=True):
        if np.isnan(values).any():
            raise InputError(
                f"{prices.file}: lacks prices on {day.date}. Download all days from {days[0].date} "
                f"to {days[-1].date}, or choose others with --from and --to."
            )
    return download


def _sample_prices(days: list[Horizon]) -> Download:
    prices = [measured_day(0, day).retail_price for day in days]
    rows = zip(_stamps(days), np.concatenate(prices).tolist(), strict=True)
    text = _csv(("Start", "Price (EUR/kWh)"), rows)
    return Download(_SAMPLE_PRICES, text.encode(), {}, prices[0].tolist())


def _measured(homes: int, days: list[Horizon], seed: int) -> list[dict[str, Vector]]:
    if homes * len(days) > MAX_HOME_DAYS:
        raise InputError(
            f"{homes:,} homes over {len(days)} days are more than {MAX_HOME_DAYS:,} home-days. "
            "Ask for fewer of either."
        )
    by_home = zip(*(sample_homes(homes, day, seed, 0.0) for day in days), strict=True)
    return [
        {
            kind: np.concatenate([day.entries[kind]["profile_kw"] for day in home])
            for kind in ("load", "pv")
            if kind in home[0].entries
        }
        for home in by_home
    ]


def _split(net_kw: Vector) -> dict[str, Vector]:
    """What a home feeds in stands for its panels, whose other output the meter never saw."""
    profile = {"load": np.maximum(net_kw, 0.0).round(6)}
    return profile | ({"pv": np.maximum(-net_kw, 0.0).round(6)} if net_kw.min() < 0 else {})


def _metered(sample: SampleHome, name: str, profile: dict[str, Vector]) -> SampleHome:
    entries: dict[str, Any] = {key: value for key, value in sample.entries.items() if key != "pv"}
    return replace(
        sample, entries=entries | {"name": name} | ({"pv": {}} if "pv" in profile else {})
    )


def _home_files(
    stem: str,
    sample: SampleHome,
    profile: dict[str, Vector],
    stamps: list[str],
    days: list[Horizon],
    seed: int,
    download: Download,
    meters: MeterFile | None,
) -> dict[str, str]:
    headings = ["Start", *({"load": "Load (kW)", "pv": "PV (kW)"}[kind] for kind in profile)]
    rows = zip(stamps, *(kw.tolist() for kw in profile.values()), strict=True)
    files = {"profiles.csv": _csv(headings, rows)}
    if "ev" in sample.entries:
        # With the week before, so that even one day's log is not empty.
        trips = trips_of(sample.entries["ev"], _with_week_before(days), f"{seed}/{stem}")
        files["assumed-trips.csv"] = _csv(("Plugged in", "Unplugged", "Energy (kWh)"), trips)
    text = texts.template("home-days").render(
        sample.entries | {"retail_price": download.named_from("../")},
        stem=stem,
        building=None if meters else sample.building,
    )
    named = {f"{HOMES_FOLDER}/{stem}-{name}": content for name, content in files.items()}
    return named | {f"{HOMES_FOLDER}/{stem}.toml": text}


def _with_week_before(days: list[Horizon]) -> list[Horizon]:
    before = (days[0].date - dt.timedelta(days=back) for back in range(7, 0, -1))
    return [*(replace(days[0], date=date) for date in before), *days]


def _stamps(days: list[Horizon]) -> list[str]:
    return [start.isoformat(timespec="minutes") for day in days for start in day.local_starts]


def _csv(headings: Iterable[str], rows: Iterable[Iterable[object]]) -> str:
    return "".join(",".join(map(str, row)) + "\n" for row in (headings, *rows))
