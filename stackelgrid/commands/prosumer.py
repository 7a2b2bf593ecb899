"""`stackelgrid prosumer`."""

import datetime as dt
import os
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from scenarios.errors import InputError
from stackelgrid import arguments
from stackelgrid.commands import options
from stackelgrid.terminal.logs import as_command

if TYPE_CHECKING:
    from household.home import Home
    from scenarios.horizon import Horizon


def command(
    files: Annotated[
        list[Path],
        typer.Argument(metavar="TOML...", help="One private file for each home, or their folder."),
    ],
    connect: Annotated[
        str, typer.Option(metavar="ADDRESS", help="Where the DSO listens, as tcp://HOST:PORT.")
    ] = "tcp://127.0.0.1:5555",
    keys: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR",
            help="Holds each NAME.key_secret, and dso.key. Default: keys, beside the file "
            "or beside its prosumers folder.",
        ),
    ] = None,
    insecure: options.Insecure = False,
    date: Annotated[
        str | None,
        typer.Option(metavar="D", help="Answer only for this day. Default: the DSO's day."),
    ] = None,
    patience: Annotated[
        float, typer.Option(metavar="SECONDS", help="How long to dial a DSO that is not there.")
    ] = 60.0,
    idle: Annotated[
        float, typer.Option(metavar="SECONDS", help="How long a connected DSO may say nothing.")
    ] = 3600.0,
    processes: Annotated[
        int | None,
        typer.Option(min=1, metavar="N", help="Default: as few as the limit on open files allows."),
    ] = None,
) -> None:
    """Answer the DSO's questions for one home, or for many in one process."""
    from prosumer_agent.agent import Patience
    from prosumer_agent.host import Resident
    from protocol.sockets import descriptor_limit
    from scenarios.files.overrides import date_from
    from stackelgrid.keys.keyring import credentials_of, folder_for
    from stackelgrid.launch.hosting import Hosting, fewest_processes
    from stackelgrid.launch.resources import require_resources

    day = date_from(date)
    waits = Patience(arguments.seconds("--patience", patience), arguments.seconds("--idle", idle))
    if insecure and keys:
        raise InputError("--insecure uses no keys. Drop it, or drop --keys.")
    files = [file for path in files for file in _files_at(path)]
    require_resources(len(files))
    with as_command():
        residents = [
            Resident(
                name,
                partial(home_on, path, day),
                None if insecure else credentials_of(name, keys or folder_for(path)),
            )
            for name, path in _by_name(files).items()
        ]
        processes = processes or fewest_processes(len(residents), descriptor_limit())
        Hosting(connect, waits).until_done(residents, processes)


def _files_at(path: Path) -> list[Path]:
    from scenarios.loading import HOMES_FOLDER, OPERATOR_FILE, home_files_in

    if not os.path.isdir(path):  # noqa: PTH112 (never raises)
        return [path]
    folder = path / HOMES_FOLDER if (path / HOMES_FOLDER).is_dir() else path
    if not (files := [file for file in home_files_in(folder) if file != path / OPERATOR_FILE]):
        raise InputError(f"{folder}: holds no .toml file of a home. Give the files' folder.")
    return files


def home_on(path: Path, day: dt.date | None, horizon: "Horizon") -> "Home":
    """The home on the day that the DSO has announced, unless it may answer only for another."""
    from scenarios.loading import load_home

    if day not in (None, horizon.date):
        raise InputError(
            f"{path}: the DSO asks about {horizon.date}, but --date is {day}. "
            "Give both the same day, or drop --date to follow the DSO."
        )
    return load_home(path, horizon)


def _by_name(files: list[Path]) -> dict[str, Path]:
    from scenarios.loading import read_home_name

    paths: dict[str, Path] = {}
    problems: list[str] = []
    for path in files:
        try:
            name = read_home_name(path)
        except InputError as error:
            problems += error.problems
            continue
        if name in paths:
            problems.append(
                f'{path}: name "{name}" is taken by {paths[name]}. Give each home once.'
            )
        paths.setdefault(name, path)
    if problems:
        raise InputError(*problems)
    return paths
