"""`run`: a DSO process and prosumer processes on this machine, with keys made for the occasion."""

import logging
import math
import os
import subprocess
import tempfile
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from dso_agent.errors import RunError
from dso_agent.estimation.known_limits import write_known_limits
from dso_agent.journal.fingerprint import digest
from dso_agent.names import listed
from dso_agent.wire.hub import OnSilent
from protocol.key_names import key_names
from protocol.keys import DSO, ensure_pair
from protocol.sockets import DESCRIPTORS_PER_HOME, SPARE_DESCRIPTORS, descriptor_limit
from scenarios.checks.review import doubts
from scenarios.files.overrides import date_from
from scenarios.loading import OPERATOR_FILE, Scenario, load_scenario
from scenarios.operator import GoalName
from stackelgrid.launch.bundled import write_bundled
from stackelgrid.launch.grouping import split
from stackelgrid.launch.lifeline import FOLDER_PREFIX
from stackelgrid.launch.processes import Children, Process

_MOST_PROCESSES = 16
"""Each costs about 80 MB before its first home. Up to this many homes get one each."""

_START_UP_S, _START_UP_PER_HOME_S = 120, 0.1
"""Generous, since a process that cannot start is seen at once and not by this deadline."""

_WATCH_S = 0.05

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Launch:
    dso_flags: Sequence[str]
    on_silent: OnSilent = "stop"
    known_limits: bool = False
    insecure: bool = False
    processes: int | None = None
    goal: GoalName | None = None
    date: str | None = None


def process_count(homes: int, cores: int, open_files: int) -> int:
    wanted = homes if homes <= _MOST_PROCESSES else min(cores, _MOST_PROCESSES)
    most_homes_in_one = max((open_files - SPARE_DESCRIPTORS) // DESCRIPTORS_PER_HOME, 1)
    return max(wanted, math.ceil(homes / most_homes_in_one))


def usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def launch(path: Path | None, plan: Launch) -> int:
    """Run the scenario at `path`, or the bundled one, and return the DSO's exit status."""
    with tempfile.TemporaryDirectory(prefix=FOLDER_PREFIX) as name:
        folder = Path(name)
        source = path or write_bundled(folder, date_from(plan.date))
        scenario = load_scenario(source, goal=plan.goal, date=plan.date)
        for doubt in doubts(scenario):
            _log.warning("Warning: %s", doubt)
        homes_trust, dso_trust = _trust_flags(scenario, folder, plan.insecure)
        address_file = folder / "address"
        start_up_s = _START_UP_S + _START_UP_PER_HOME_S * len(scenario.homes)
        dso_arguments = [
            "dso",
            *("--bind", "tcp://127.0.0.1:*", "--address-file", str(address_file)),
            *("--join-deadline", str(start_up_s), "--on-silent", plan.on_silent),
            *("--homes-digest", digest(scenario.homes)),
            *(_limits_flags(scenario, folder) if plan.known_limits else ()),
            *dso_trust,
            *plan.dso_flags,
            *("--", str(path if path and path.is_file() else scenario.folder / OPERATOR_FILE)),
        ]
        with Children(folder) as children:
            dso, hosted = children.start(dso_arguments), {}
            if address := _address_of(dso, address_file, start_up_s):
                for group in _groups(scenario, plan.processes):
                    files = [str(file) for _, file in group]
                    arguments = ["prosumer", "--connect", address, *homes_trust, "--", *files]
                    hosted[children.start(arguments)] = [name for name, _ in group]
            return _watch(dso, hosted, plan.on_silent)


def _groups(scenario: Scenario, processes: int | None) -> list[Sequence[tuple[str, Path]]]:
    homes = list(zip((home.name for home in scenario.homes), scenario.home_files, strict=True))
    return split(homes, processes or process_count(len(homes), usable_cores(), descriptor_limit()))


def _trust_flags(scenario: Scenario, folder: Path, insecure: bool) -> tuple[list[str], list[str]]:
    if insecure:
        return ["--insecure"], ["--insecure"]
    for name in (DSO, *key_names(home.name for home in scenario.homes).values()):
        ensure_pair(folder, name)
    return ["--keys", str(folder)], ["--keys", str(folder), "--public-keys", str(folder)]


def _limits_flags(scenario: Scenario, folder: Path) -> list[str]:
    path = folder / "limits.json"
    write_known_limits(path, {home.name: home.limits() for home in scenario.homes})
    return ["--limits-file", str(path)]


def _address_of(dso: Process, address_file: Path, deadline_s: float) -> str | None:
    """None if the DSO ended first, having said why."""
    until = time.monotonic() + deadline_s
    while dso.poll() is None:
        if address_file.exists() and (text := address_file.read_text()).endswith("\n"):
            return text.strip()
        if time.monotonic() > until:
            raise RunError(f"The DSO did not start within {deadline_s:g} s.")
        time.sleep(_WATCH_S / 5)
    return None


def _watch(dso: Process, hosted: dict[Process, list[str]], on_silent: OnSilent) -> int:
    while True:
        try:
            status = dso.wait(_WATCH_S)
        except subprocess.TimeoutExpired:
            for process, names in hosted.items():
                if process.poll() and on_silent == "stop":
                    raise _lost(f"The process of {listed(names)}", process.returncode) from None
        else:
            if status not in (0, 1, 2):
                raise _lost("The DSO's process", status)
            return status


def _lost(who: str, status: int) -> RunError:
    how = f"was killed by signal {-status}" if status < 0 else f"ended with status {status}"
    return RunError(f"{who} {how}. Finished interactions are kept: add --resume to go on.")
