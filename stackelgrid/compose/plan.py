"""Which containers a scenario has, and the only files that each of them may see."""

import json
import os
import posixpath
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from protocol.keys import DSO, key_names
from scenarios.loading import OPERATOR_FILE, Scenario
from stackelgrid.keys.keyring import FOLDER
from stackelgrid.launch.resources import split

PORT = 5555
PREPARE = "prepare"
"""The one-shot service that makes the results folder fit for both of its users."""

HOME = "/home/stackelgrid"

_SCENARIO = "/scenario"
_ONE_EACH_UP_TO, _GROUPS_BEYOND = 16, 8
_SERVICE_NAME = re.compile(r"[a-z0-9][a-z0-9-]{0,23}")


@dataclass(frozen=True)
class Mount:
    source: str
    """On the host: absolute, or from the compose file's folder."""
    target: str


@dataclass(frozen=True)
class Container:
    service: str
    key_names: tuple[str, ...]
    tomls: tuple[str, ...]
    """As the container sees them."""
    mounts: tuple[Mount, ...]


@dataclass(frozen=True)
class Plan:
    dso: Container
    hosts: tuple[Container, ...]
    folder: str
    """The scenario's, from the compose file's."""
    containers: int | None
    """As the user chose, if they did."""

    def written_by(self, flags: str = "") -> str:
        chosen = f" --containers {self.containers}" if self.containers else ""
        return f"# Written by `stackelgrid compose{flags}{chosen}`."


def plan_of(scenario: Scenario, base: Path, containers: int | None) -> Plan:
    """`base` is the folder that will hold the compose file."""
    homes = list(zip((home.name for home in scenario.homes), scenario.home_files, strict=True))
    usual = len(homes) if len(homes) <= _ONE_EACH_UP_TO else _GROUPS_BEYOND
    groups = split(homes, containers or usual)
    services = [name for name, _ in homes]
    keys = key_names(services, scenario.folder / FOLDER)
    if len(groups) < len(homes) or not all(map(_names_a_service, services)):
        services = [f"homes-{number}" for number in range(1, len(groups) + 1)]

    def container(service: str, own_keys: list[str], tomls: Sequence[Path]) -> Container:
        own = [_mount(toml.name, toml, scenario.folder, base) for toml in tomls]
        series = [
            _mount(file, toml, scenario.folder, base)
            for toml in tomls
            for file in scenario.series_files.get(toml, ())
        ]
        mounts = tuple(dict.fromkeys(own + series))
        return Container(service, tuple(own_keys), tuple(one.target for one in own), mounts)

    return Plan(
        container(DSO, [DSO], [scenario.folder / OPERATOR_FILE]),
        tuple(
            container(service, [keys[name] for name, _ in group], [file for _, file in group])
            for service, group in zip(services, groups, strict=True)
        ),
        _relative(scenario.folder, base),
        containers,
    )


def quoted(value: str | Sequence[str]) -> str:
    """As YAML, of which JSON is a part, and safe from Compose's `$` substitution."""
    return json.dumps(value, ensure_ascii=False).replace("$", "$$")


def _names_a_service(name: str) -> bool:
    return bool(_SERVICE_NAME.fullmatch(name)) and name not in (DSO, PREPARE)


def _mount(file: str, toml: Path, folder: Path, base: Path) -> Mount:
    """Put `file` where the container's copy of `toml` will look for it."""
    if file.startswith("/"):
        return Mount(file, posixpath.normpath(file))
    if file.startswith("~/"):
        return Mount(str(Path(file).expanduser()), posixpath.normpath(f"{HOME}/{file[2:]}"))
    inside = f"{_SCENARIO}/{toml.parent.relative_to(folder).as_posix()}/{file}"
    return Mount(_relative(toml.parent / file, base), posixpath.normpath(inside))


def _relative(path: Path, base: Path) -> str:
    relative = Path(os.path.relpath(path, base)).as_posix()
    return relative if relative == "." or relative.startswith("../") else f"./{relative}"
