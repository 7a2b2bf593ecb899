"""Write a sample community as a commented scenario to edit."""

import datetime as dt
import tomllib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from household.home import Home
from scenarios.errors import InputError
from scenarios.files.home_file import parse_home
from scenarios.files.operator_file import parse_horizon, parse_operator
from scenarios.horizon import Horizon
from scenarios.loading import HOMES_FOLDER, OPERATOR_FILE, Scenario, StrPath, load_scenario
from scenarios.operator import Connection, GoalName, Operator
from scenarios.samples import assumptions, texts
from scenarios.samples.capacity import LowestPeak, evening_capacity, halfway_capacity
from scenarios.samples.prices import Download, download_of
from scenarios.series import FileReference

if TYPE_CHECKING:
    from scenarios.samples.site import Site

DEFAULT_DATE = dt.date(2024, 1, 17)
DEFAULT_TIMEZONE = "Europe/Berlin"
MAX_HOMES = 100_000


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
    prices: FileReference | StrPath | None = None,
    lowest_peak: LowestPeak | None = None,
    network: StrPath | None = None,
) -> Scenario:
    """With the defaults, this is the bundled community. No existing file is ever replaced.

    The goal `peak` gets a capacity only from `lowest_peak`, which needs a solver of tariffs.
    A `network` decides the number of homes and the capacities.
    """
    folder = Path(folder)
    check_choices(homes, goal, cost_share, stagger)
    day = {"date": date, "timezone": timezone, "slot_minutes": slot_minutes}
    horizon = parse_horizon(folder, day)
    with new_scenario(folder):
        download = download_of(prices, horizon, folder) if prices else None
        site = _site(Path(network), folder, capacity, goal) if network else None
        if site:
            homes, capacity = len(site.buses), False
        samples = assumptions.sample_homes(homes, horizon, seed, cost_share)
        files = {folder / HOMES_FOLDER / f"{s.entries['name']}.toml": s for s in samples}
        market = samples[0].entries["retail_price"] if cost_share else None
        if download:
            market = download.values
        choices = texts.Choices(horizon, goal, stagger, market, download, site)
        parsed = tuple(_home(file, s.entries, horizon, download) for file, s in files.items())
        operator = _operator(folder, choices, parsed, samples)

        capacity_kw = None
        if capacity and goal == "revenue":
            capacity_kw = evening_capacity(parsed, horizon)
        elif capacity and lowest_peak:
            capacity_kw = halfway_capacity(parsed, lowest_peak(operator, parsed))

        contents = {file: texts.home_text(s, choices).encode() for file, s in files.items()}
        contents[folder / OPERATOR_FILE] = texts.dso_text(choices, samples, capacity_kw).encode()
        for copy in (download, site.file if site else None):
            if copy and not (folder / copy.name).exists():
                contents[folder / copy.name] = copy.content
        write_new(contents)
    if site:
        return load_scenario(folder)
    if capacity_kw is not None:
        operator = replace(operator, capacity_kw=np.full(horizon.slots, capacity_kw))
    named: dict[Path, tuple[str, ...]] = {}
    if download:
        named = dict.fromkeys(files, (f"../{download.name}",))
        named[folder / OPERATOR_FILE] = (download.name,)
    return Scenario(folder, operator, parsed, tuple(files), series_files=named)


def check_choices(homes: int, goal: GoalName, cost_share: float, stagger: float) -> None:
    if not 1 <= homes <= MAX_HOMES:
        raise InputError(f"homes is {homes}. Ask for 1 to {MAX_HOMES:,} homes.")
    if not 0 <= cost_share <= 1:
        raise InputError(f"--cost-share is {cost_share:g}. Give a share from 0 to 1, such as 0.5.")
    if not 0 <= stagger <= assumptions.MEAN_TARIFF:
        raise InputError(
            f"--stagger is {stagger:g}. Give an amount per kWh from 0 to the mean tariff of "
            f"{assumptions.MEAN_TARIFF}, such as 0.005."
        )
    if stagger and goal != "peak":
        raise InputError("--stagger serves the goal peak alone. Choose --goal peak, or drop it.")


def _site(network: Path, folder: Path, capacity: bool, goal: GoalName) -> "Site":
    from scenarios.samples.site import site_of

    if capacity and goal != "peak":
        raise InputError(
            "--network writes feeders, which the goal peak alone can honour. "
            "Choose --goal peak, or add --no-capacity."
        )
    return site_of(network, folder, capacity)


@contextmanager
def new_scenario(folder: Path) -> Iterator[None]:
    try:
        _refuse_to_overwrite(folder)
        yield
    except OSError as error:
        raise InputError(
            f"{error.filename or folder}: cannot be written ({error.strerror}). "
            "Choose another folder."
        ) from None


def write_new(contents: dict[Path, bytes]) -> None:
    for folder in {file.parent for file in contents}:
        folder.mkdir(parents=True, exist_ok=True)
    for file, content in contents.items():
        with file.open("xb") as stream:
            stream.write(content)


def _refuse_to_overwrite(folder: Path) -> None:
    for file in (folder / OPERATOR_FILE, *sorted((folder / HOMES_FOLDER).glob("*.toml"))):
        if file.exists():
            raise InputError(
                f"{file}: exists already, and nothing was changed. "
                "Choose another folder, or remove that scenario first."
            )


def _home(file: Path, entries: dict[str, Any], horizon: Horizon, download: Download | None) -> Home:
    if download:  # Its copy is not yet where the file will look for it.
        entries = entries | {"retail_price": download.values}
    parsed = parse_home(file, entries, horizon)
    if parsed.home is None:
        raise InputError(*parsed.problems)
    return parsed.home


def _operator(
    folder: Path,
    choices: texts.Choices,
    homes: tuple[Home, ...],
    samples: list[assumptions.SampleHome],
) -> Operator:
    """Only the register's first entry is parsed: for many homes, the rest would take long."""
    text = texts.dso_text(replace(choices, download=None, site=None), samples, None, listed=1)
    parsed = parse_operator(folder / OPERATOR_FILE, tomllib.loads(text))
    if parsed.operator is None:
        raise InputError(*parsed.problems)
    register = tuple(Connection(home.name, home.layout.devices) for home in homes)
    return replace(parsed.operator, register=register)
