"""Read scenario files. Each function raises one `InputError` with every problem that it found."""

import datetime as dt
import logging
import os
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

from household.devices import DEVICES, SCHEDULED
from household.home import Home
from scenarios.errors import InputError
from scenarios.files.home_file import ParsedHome, parse_home, written_values
from scenarios.files.operator_file import ParsedOperator, parse_operator
from scenarios.files.overrides import date_from, goal_from, overridden, written_date
from scenarios.files.toml_file import read_toml
from scenarios.files.wording import composed, shown
from scenarios.horizon import Daily, Horizon
from scenarios.operator import Connection, GoalName, Operator

OPERATOR_FILE = "dso.toml"
HOMES_FOLDER = "prosumers"

_ECHOES_SHOWN = 10

_log = logging.getLogger(__name__)

StrPath = str | os.PathLike[str]
_Map = Callable[[Callable[[Path], ParsedHome], Sequence[Path]], Iterable[ParsedHome]]


@dataclass(frozen=True, eq=False)
class Scenario:
    """All of a scenario's files. Only a launcher or a study holds this; the DSO never does."""

    folder: Path
    operator: Operator
    homes: tuple[Home, ...]
    """In the order of the register."""
    home_files: tuple[Path, ...]
    warnings: tuple[str, ...] = ()
    """What the files allow, but what is more likely a slip than meant."""
    series_files: Mapping[Path, tuple[str, ...]] = field(default_factory=dict)
    """The files that each TOML file names, from its own folder."""


@dataclass(frozen=True, eq=False)
class Street:
    """A scenario over one day or many. Each file is read once, as days by slots."""

    first: Scenario
    operators: Daily[Operator]
    homes: tuple[Daily[Home], ...]

    def on(self, day: int) -> Scenario:
        homes = tuple(home.on(day) for home in self.homes)
        return replace(self.first, operator=self.operators.on(day), homes=homes)


def load_operator(
    path: StrPath, *, goal: GoalName | None = None, date: dt.date | str | None = None
) -> Operator:
    """Read `dso.toml` and the series that it names. `goal` and `date` replace the file's."""
    file = operator_file_of(Path(path))
    parsed = parse_operator(file, overridden(read_toml(file), goal_from(goal), date_from(date)))
    if parsed.operator is None:
        raise InputError(*parsed.problems)
    return parsed.operator


def load_home(path: StrPath, horizon: Horizon, *, quiet: bool = False) -> Home:
    """Logs the file's warnings, unless whoever started this home has shown them already."""
    file = Path(path)
    parsed = parse_home(file, read_toml(file), horizon)
    if parsed.home is None:
        raise InputError(*parsed.problems)
    for warning in () if quiet else parsed.warnings:
        _log.warning("Warning: %s", warning)
    return parsed.home


def read_home_name(path: StrPath) -> str:
    """The home's name, after every check that can be made before the horizon is known."""
    file = Path(path)
    parsed = parse_home(file, read_toml(file), None)
    if parsed.name is None or parsed.problems:
        raise InputError(*parsed.problems)
    return parsed.name


def load_scenario(
    path: StrPath,
    *,
    goal: GoalName | None = None,
    date: dt.date | str | None = None,
    fileless: Collection[str] = (),
) -> Scenario:
    """Read a scenario, given its folder or its `dso.toml`. `goal` and `date` replace the file's.

    The homes named in `fileless` are answered for in another way, and need no file.
    """
    return _load(path, goal_from(goal), date_from(date), 1, fileless, map).first


def load_days(path: StrPath, dates: Sequence[dt.date], each: _Map = map) -> Street:
    """The scenario on days in a row, under the goal `peak`. `each` maps over the homes' files."""
    return _load(path, "peak", dates[0], len(dates), (), each)


def _parsed(horizon: Horizon | None, currency: str | None, file: Path) -> ParsedHome:
    try:
        return parse_home(file, read_toml(file), horizon, currency)
    except InputError as error:
        return ParsedHome(error.problems)


def _load(
    path: StrPath,
    goal: GoalName | None,
    date: dt.date | None,
    length: int,
    fileless: Collection[str],
    each: _Map,
) -> Street:
    file = operator_file_of(Path(path))
    dso, problems, warnings = ParsedOperator(), list[str](), list[str]()
    own_date, named = None, dict[Path, tuple[str, ...]]()
    try:
        entries = read_toml(file)
        own_date = written_date(entries)
        dso = parse_operator(file, overridden(entries, goal, date), length)
        problems += dso.problems
        named[file] = tuple(_files_named(entries)) if dso.days else ()
    except InputError as error:
        problems += error.problems
    register = {connection.name: connection for connection in dso.register or ()}
    lookalikes = {composed(name): name for name in register}

    # Homes are matched by the name inside each file, so a name never has to be a safe path.
    homes: dict[str, Daily[Home]] = {}
    files: dict[str, Path] = {}
    nameless: set[str] = set()
    with_lists = 0
    found = home_files_in(file.parent / HOMES_FOLDER)
    read = partial(_parsed, dso.horizon, dso.currency)
    for home_file, parsed in zip(found, each(read, found), strict=True):
        name, home = parsed.name, parsed.days
        named[home_file] = tuple(_files_named(parsed.entries)) if home else ()
        with_lists += any(isinstance(value, list) for _, value in written_values(parsed.entries))
        problems += parsed.problems
        warnings += parsed.warnings
        if name is None:
            nameless.add(home_file.stem)
        elif files.setdefault(name, home_file) != home_file:
            problems.append(
                f"{home_file}: name {shown(name)} is also the name in {files[name]}. "
                "Give each home a name of its own."
            )
            nameless.add(home_file.stem)
        elif name in register:
            problems += _disagreements(file, register[name], home_file, set(parsed.entries))
            if home:
                homes[name] = home
        elif twin := lookalikes.get(composed(name)):
            problems.append(
                f"{home_file}: name {shown(name)} looks like the one in {file}, but its accents "
                "are encoded in another way. Copy the name from there."
            )
            nameless.add(twin)
        elif dso.register:
            problems.append(
                f"{home_file}: name {shown(name)} is not in the register. Correct it, add a "
                f"[[connection]] of that name to {file}, or move this file out of the folder."
            )
    problems += [
        f"{file}: [[connection]] {shown(name)} has no file in {file.parent / HOMES_FOLDER} with "
        "that name. Add the home's file, or remove the connection."
        for name in register
        if name not in files and name not in nameless and name not in fileless
    ]
    if dso.days is None or problems:
        raise InputError(*without_echoes(problems))
    if date and own_date and (own_date != date or length > 1) and with_lists:
        warnings.append(
            f"{file}: [horizon] date is {own_date}, and the lists typed in {with_lists:,} of the "
            f"homes' files are used unchanged for {date if length == 1 else 'every day'}. "
            'To follow the date, a series must come from { file = "…" }.'
        )
    names = [name for name in register if name in files]
    first_day = dso.days.on(0), tuple(homes[name].on(0) for name in names)
    first = Scenario(
        file.parent, *first_day, tuple(map(files.__getitem__, names)), tuple(warnings), named
    )
    return Street(first, dso.days, tuple(homes[name] for name in names))


def operator_file_of(path: Path) -> Path:
    # os.path answers False where pathlib raises, as for a name that is too long.
    file = path / OPERATOR_FILE if os.path.isdir(path) else path  # noqa: PTH112
    if not os.path.exists(file):  # noqa: PTH110
        raise InputError(
            f"{file}: not found. A scenario is a folder with a {OPERATOR_FILE}; "
            "stackelgrid init writes one."
        )
    return file


def home_files_in(folder: Path) -> list[Path]:
    """Hidden files are what editors and macOS leave behind."""
    files = folder.glob("*.[tT][oO][mM][lL]")
    return sorted((file for file in files if not file.name.startswith(".")), key=str)


def _files_named(table: dict[str, Any]) -> Iterator[str]:
    for key, value in table.items():
        if key in (
            "history",
            "history_kw",
            "weather",
        ):  # No run reads them, and they may not exist yet.
            continue
        if key in ("file", "model") and isinstance(value, str):
            yield value.replace("\\", "/")
        elif isinstance(value, dict):
            yield from _files_named(value)
        elif isinstance(value, list) and value and isinstance(value[0], dict):
            for entry in value:
                yield from _files_named(entry)


def _disagreements(
    operator_file: Path, connection: Connection, home_file: Path, tables: set[str]
) -> list[str]:
    if connection.devices is None:
        return []
    place = f"{operator_file}: [[connection]] {shown(connection.name)}: devices"
    return [
        f'{place} lacks "{device}", but {home_file} has [{device}]. List it, or remove the table.'
        if device in tables
        else f'{place} has "{device}", but {home_file} has no [{device}]. '
        "Add the table, or take the device off the list."
        for device in DEVICES
        if (device in tables) != (device in connection.devices)
        if device in SCHEDULED or device not in tables  # The DSO need not know of the others.
    ]


def without_echoes(problems: list[str]) -> list[str]:
    """A mistake that a thousand homes share must not bury the one that is different."""
    seen: Counter[str] = Counter()
    kept = []
    for problem in problems:
        complaint = problem.partition(": ")[2]
        seen[complaint] += 1
        if seen[complaint] <= _ECHOES_SHOWN:
            kept.append(problem)
    return kept + [
        f"And in {count - _ECHOES_SHOWN:,} more of the files: {complaint}"
        for complaint, count in seen.items()
        if count > _ECHOES_SHOWN
    ]
