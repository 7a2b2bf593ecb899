"""Read scenario files. Each function raises one `InputError` with every problem that it found."""

import datetime as dt
import logging
import os
from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from household.home import Home
from household.layout import DEVICES
from scenarios.errors import InputError
from scenarios.files.home_doubts import written_values
from scenarios.files.home_file import ParsedHome, parse_home
from scenarios.files.operator_file import ParsedOperator, parse_operator
from scenarios.files.overrides import date_from, goal_from, overridden, written_date
from scenarios.files.toml_file import read_toml
from scenarios.files.wording import composed, shown
from scenarios.horizon import Horizon
from scenarios.operator import Connection, GoalName, Operator

OPERATOR_FILE = "dso.toml"
HOMES_FOLDER = "prosumers"

_ECHOES_SHOWN = 10

_log = logging.getLogger(__name__)

StrPath = str | os.PathLike[str]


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
    file, goal, date = operator_file_of(Path(path)), goal_from(goal), date_from(date)
    dso, problems, warnings = ParsedOperator(), list[str](), list[str]()
    own_date, named = None, dict[Path, tuple[str, ...]]()
    with _collecting(problems):
        entries = read_toml(file)
        own_date = written_date(entries)
        dso = parse_operator(file, overridden(entries, goal, date))
        problems += dso.problems
        named[file] = tuple(_files_named(entries)) if dso.operator else ()
    register = {connection.name: connection for connection in dso.register or ()}
    lookalikes = {composed(name): name for name in register}

    # Homes are matched by the name inside each file, so a name never has to be a safe path.
    homes: dict[str, Home] = {}
    files: dict[str, Path] = {}
    nameless: set[str] = set()
    with_lists = 0
    for home_file in home_files_in(file.parent / HOMES_FOLDER):
        parsed = ParsedHome()
        with _collecting(problems):
            entries = read_toml(home_file)
            parsed = parse_home(home_file, entries, dso.horizon, dso.currency)
            named[home_file] = tuple(_files_named(entries)) if parsed.home else ()
            with_lists += any(isinstance(value, list) for _, value in written_values(entries))
        name, home = parsed.name, parsed.home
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
            problems += _disagreements(file, register[name], home_file, set(entries))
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
    if dso.operator is None or problems:
        raise InputError(*without_echoes(problems))
    if date and own_date not in (None, date) and with_lists:
        warnings.append(
            f"{file}: [horizon] date is {own_date}, and the lists typed in {with_lists:,} of the "
            f"homes' files are used unchanged for {date}. To follow the date, a series must come "
            'from { file = "…" }.'
        )
    return Scenario(
        file.parent,
        dso.operator,
        tuple(homes[name] for name in register if name in files),
        tuple(files[name] for name in register if name in files),
        tuple(warnings),
        named,
    )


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
        if key in ("history", "history_kw"):  # No run reads them, and they may not exist yet.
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


@contextmanager
def _collecting(problems: list[str]) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        problems += error.problems
