"""A scenario as containers: the compose file for one machine, the Swarm stack for several."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from scenarios.errors import InputError
from scenarios.loading import OPERATOR_FILE, Scenario, load_scenario
from stackelgrid.compose.compose_file import BIND, compose_text, write_build_context
from stackelgrid.compose.plan import plan_of
from stackelgrid.compose.stack_file import stack_text

__all__ = ["COMPOSE_FILE", "STACK_FILE", "stale_compose", "write_compose", "write_stack"]

COMPOSE_FILE = "docker-compose.yml"
STACK_FILE = "stack.yml"
_CONTEXT = ".image"

_CHOSEN = re.compile(r"^# Written by .*--containers (\d+)", re.MULTILINE)


def write_compose(folder: Path | Scenario, containers: int | None = None) -> Path:
    """`containers` counts those with homes. Without it, an earlier file's choice stands."""
    scenario = _loaded(folder)
    path = scenario.folder / COMPOSE_FILE
    with _writing(path):
        plan = plan_of(scenario, scenario.folder, containers or _chosen_in(path))
        image = _image(scenario)
        _replace(path, compose_text(plan, image, f"./{_CONTEXT}"))
    return path


def write_stack(folder: Path, containers: int | None = None) -> Path:
    scenario = load_scenario(folder)
    path = scenario.folder / STACK_FILE
    with _writing(path):
        plan = plan_of(scenario, scenario.folder, containers or _chosen_in(path))
        _replace(path, stack_text(plan, _image(scenario)))
    return path


def stale_compose(folder: Path | Scenario) -> str | None:
    """A warning if the scenario's compose file no longer mounts the files that it names."""
    try:
        scenario = _loaded(folder)
        path = scenario.folder / COMPOSE_FILE
        written = path.read_text(encoding="utf-8", errors="replace")
    except (InputError, OSError):
        return None
    if Path(scenario.operator.source).name != OPERATOR_FILE:
        return None  # The compose file runs the other one.
    needed = compose_text(plan_of(scenario, scenario.folder, _chosen_in(path)), "", "")
    if _binds(written) == _binds(needed):
        return None
    return (
        f"{path}: does not mount the files that the scenario now names. "
        f"Write it again with: stackelgrid compose {scenario.folder}"
    )


def _image(scenario: Scenario) -> str:
    return write_build_context(scenario.folder / _CONTEXT, scenario.operator.network is not None)


def _loaded(folder: Path | Scenario) -> Scenario:
    return folder if isinstance(folder, Scenario) else load_scenario(folder)


def _binds(text: str) -> list[str]:
    return sorted(line.strip() for line in text.splitlines() if BIND in line)


def _chosen_in(path: Path) -> int | None:
    found = path.is_file() and _CHOSEN.search(path.read_text(encoding="utf-8", errors="replace"))
    return int(found[1]) if found else None


def _replace(path: Path, text: str) -> None:
    """The file may hold the user's own edits, so it is kept as `.bak`."""
    if path.is_file() and path.read_bytes() != text.encode():
        path.replace(path.with_name(f"{path.name}.bak"))
    path.write_bytes(text.encode())


@contextmanager
def _writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(
            f"{error.filename or path}: {error.strerror}. Make the scenario's folder writable."
        ) from None
