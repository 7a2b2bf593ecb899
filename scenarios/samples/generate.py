"""Write a sample community as a commented scenario to edit."""

import datetime as dt
import tomllib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from household.arrays import Vector
from household.home import Home
from scenarios.errors import InputError
from scenarios.files.home_file import parse_home
from scenarios.files.operator_file import parse_horizon, parse_operator
from scenarios.horizon import Horizon
from scenarios.loading import HOMES_FOLDER, OPERATOR_FILE, Scenario, StrPath, load_scenario
from scenarios.operator import Connection, GoalName, Operator
from scenarios.samples import assumptions, texts
from scenarios.samples.capacity import LowestPeak, evening_capacity, halfway_capacity
from scenarios.samples.copies import Download, download_of
from scenarios.samples.measured import measured_day
from scenarios.series import FileReference

if TYPE_CHECKING:
    from scenarios.samples.copies import Site

DEFAULT_DATE = dt.date(2024, 1, 17)
DEFAULT_TIMEZONE = "Europe/Berlin"
MAX_HOMES = 100_000
MAX_HOME_DAYS = 400_000
"""A year of a thousand homes, whose profiles fill 300 MB."""


def write_community(
    folder: StrPath,
    *,
    homes: int = 10,
    date: dt.date = DEFAULT_DATE,
    seed: int = 0,
    slot_minutes: int = 60,
    timezone: str = DEFAULT_TIMEZONE,
    capacity: bool = True,
    goal: GoalName = "revenue",
    cost_share: float = 0.0,
    stagger: float = 0.0,
    capacity_price: float = 0.0,
    prices: FileReference | StrPath | None = None,
    lowest_peak: LowestPeak | None = None,
    network: StrPath | None = None,
    dates: Sequence[dt.date] = (),
    meters: Mapping[str, tuple[Vector, Vector]] | None = None,
) -> Scenario:
    """With the defaults, this is the bundled community. No existing file is ever replaced.

    The goal `peak` gets a capacity only from `lowest_peak`, which needs a solver of tariffs.
    A `network` decides the number of homes and the capacities. With `dates`, the files span those
    days, for the goal `peak`, and `meters` may give each home's name, load and feed-in.
    What is returned is then the first day, with each vehicle on its usual trip.
    """
    folder, goal, homes = Path(folder), "peak" if dates else goal, len(meters) if meters else homes
    _check_choices(homes, 0 if meters else len(dates), goal, cost_share, stagger, capacity_price)
    day = {"date": dates[0] if dates else date, "timezone": timezone, "slot_minutes": slot_minutes}
    horizon = parse_horizon(folder, day, len(dates) or 1)
    with _new_scenario(folder):
        download = download_of(prices, horizon, folder) if prices else None
        site = _site(Path(network), folder, capacity, goal) if network else None
        if site:
            homes, capacity = len(site.buses), False
        # Meters bring their own profiles, so one day of the sample's will do.
        sampled = horizon.days[0] if meters else horizon
        samples = assumptions.sample_homes(homes, sampled, seed, cost_share)
        files = tuple(folder / HOMES_FOLDER / f"{s.entries['name']}.toml" for s in samples)
        retail_price = measured_day(0, horizon).retail_price.tolist()
        if meters:
            samples = list(map(assumptions.on_meter, samples, meters, meters.values()))
        if dates and not download:
            text = texts.series_csv(horizon, {"Price (EUR/kWh)": retail_price})
            download = Download(texts.SAMPLE_PRICES, text.encode(), {}, retail_price)
        market = download.values if download else retail_price if cost_share else None
        choices = texts.Choices(
            horizon, goal, stagger, market, download, site, bool(dates), capacity_price, seed
        )

        parsed = tuple(map(partial(_home, horizon.days[0], download), files, samples))
        operator = _operator(folder, choices, parsed, samples)
        capacity_kw = None
        if capacity and goal == "revenue":
            capacity_kw = evening_capacity(parsed, horizon)
        elif capacity and lowest_peak and not dates:
            capacity_kw = halfway_capacity(parsed, lowest_peak(operator, parsed))

        contents = {folder / OPERATOR_FILE: texts.dso_text(choices, samples, capacity_kw).encode()}
        shared = (download.name,) if download else ()
        named: dict[Path, tuple[str, ...]] = {folder / OPERATOR_FILE: shared}
        for file, sample in zip(files, samples, strict=True):
            own = texts.home_files(file.stem, sample, choices, seed)
            contents |= {file.with_name(name): text.encode() for name, text in own.items()}
            named[file] = (*(f"../{name}" for name in shared), *list(own)[:-1])
        for copy in (download, site.file if site else None):
            if copy and not _holds(folder / copy.name, copy.content):
                contents[folder / copy.name] = copy.content
        _write_new(contents)
    if site:
        return load_scenario(folder)
    if capacity_kw is not None:
        operator = replace(operator, capacity_kw=np.full(horizon.slots, capacity_kw))
    return Scenario(folder, operator, parsed, files, series_files=named)


def _check_choices(
    homes: int, days: int, goal: GoalName, cost_share: float, stagger: float, charge: float
) -> None:
    if not 1 <= homes <= MAX_HOMES:
        raise InputError(f"homes is {homes}. Ask for 1 to {MAX_HOMES:,} homes.")
    if homes * days > MAX_HOME_DAYS:
        raise InputError(
            f"{homes:,} homes over {days} days are more than {MAX_HOME_DAYS:,} home-days. "
            "Ask for fewer of either."
        )
    if not 0 <= cost_share <= 1:
        raise InputError(f"--cost-share is {cost_share:g}. Give a share from 0 to 1, such as 0.5.")
    if not 0 <= stagger <= assumptions.MEAN_TARIFF:
        raise InputError(
            f"--stagger is {stagger:g}. Give an amount per kWh from 0 to the mean tariff of "
            f"{assumptions.MEAN_TARIFF}, such as 0.005."
        )
    if not 0 <= charge < 24 * assumptions.MEAN_TARIFF:
        raise InputError(
            f"--capacity-price is {charge:g}. Give an amount per kW and day from 0 up that does "
            "not alone exceed the revenue, such as 0.1."
        )
    for flag, given in (("--stagger", stagger), ("--capacity-price", charge)):
        if given and goal != "peak":
            raise InputError(f"{flag} serves the goal peak alone. Choose --goal peak, or drop it.")


def _site(network: Path, folder: Path, capacity: bool, goal: GoalName) -> "Site":
    from scenarios.samples.copies import site_of

    if capacity and goal != "peak":
        raise InputError(
            "--network writes feeders, which the goal peak alone can honour. "
            "Choose --goal peak, or add --no-capacity."
        )
    return site_of(network, folder, capacity)


@contextmanager
def _new_scenario(folder: Path) -> Iterator[None]:
    try:
        _refuse_to_overwrite(
            [folder / OPERATOR_FILE, *sorted(folder.glob(f"{HOMES_FOLDER}/*.toml"))]
        )
        yield
    except OSError as error:
        raise InputError(
            f"{error.filename or folder}: cannot be written ({error.strerror}). "
            "Choose another folder."
        ) from None


def _holds(file: Path, content: bytes) -> bool:
    return file.is_file() and file.read_bytes() == content


def _write_new(contents: dict[Path, bytes]) -> None:
    _refuse_to_overwrite(contents)
    for folder in {file.parent for file in contents}:
        folder.mkdir(parents=True, exist_ok=True)
    for file, content in contents.items():
        with file.open("xb") as stream:
            stream.write(content)


def _refuse_to_overwrite(files: Iterable[Path]) -> None:
    if taken := next((file for file in files if file.exists()), None):
        raise InputError(
            f"{taken}: exists already, and nothing was changed. "
            "Choose another folder, or remove that scenario first."
        )


def _home(
    day: Horizon, download: Download | None, file: Path, sample: assumptions.SampleHome
) -> Home:
    """From the sample's own numbers, since the files that it will name are not written yet."""
    entries: dict[str, Any] = sample.entries | (
        {"retail_price": download.values} if download else {}
    )
    entries["retail_price"] = entries["retail_price"][: day.slots]
    for kind in entries.keys() & {"load", "pv"}:
        entries[kind] = entries[kind] | {"profile_kw": entries[kind]["profile_kw"][: day.slots]}
    parsed = parse_home(file, entries, day)
    if (home := parsed.home) is None:
        raise InputError(*parsed.problems)
    return home


def _operator(
    folder: Path,
    choices: texts.Choices,
    homes: tuple[Home, ...],
    samples: list[assumptions.SampleHome],
) -> Operator:
    """Only the register's first entry is parsed: for many homes, the rest would take long."""
    market = choices.market_price and choices.market_price[: choices.horizon.days[0].slots]
    alone = replace(choices, market_price=market, download=None, site=None)
    text = texts.dso_text(alone, samples, None, listed=1)
    parsed = parse_operator(folder / OPERATOR_FILE, tomllib.loads(text))
    if parsed.operator is None:
        raise InputError(*parsed.problems)
    register = tuple(Connection(home.name, home.layout.devices) for home in homes)
    return replace(parsed.operator, register=register)
