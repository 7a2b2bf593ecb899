"""`run`: a DSO process and prosumer processes on this machine, with keys made for the occasion."""

import json
import logging
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from dso_agent.errors import RunError
from dso_agent.journal.fingerprint import digest
from dso_agent.workers import usable_cores
from protocol.dialer import Credentials
from protocol.keys import DSO, KeyPair, ensure_pair, key_names, public_path, write_public
from protocol.sockets import descriptor_limit, require_descriptors
from scenarios.checks.review import warnings_about
from scenarios.files.overrides import date_from
from scenarios.loading import HOMES_FOLDER, OPERATOR_FILE, Scenario, home_files_in, load_scenario
from scenarios.operator import GoalName
from stackelgrid.exit_status import BAD_INPUT, FAILED_RUN
from stackelgrid.launch.bundled import write_bundled
from stackelgrid.launch.head_start import Command, stop
from stackelgrid.launch.resources import how_it_ended, require_resources

_START_UP_S, _START_UP_PER_HOME_S = 120, 0.1
"""Generous, since a process that cannot start is seen at once and not by this deadline."""

_WATCH_S = 0.02

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Launch:
    stops_for_a_lost_home: bool = True
    known_limits: bool = False
    insecure: bool = False
    processes: int | None = None
    goal: GoalName | None = None
    date: str | None = None
    out: Path = Path("out")


def launch(path: Path | None, plan: Launch, dso: Command, folder: Path) -> int:
    """Run the scenario at `path`, or the bundled one, and return the DSO's exit status.

    `dso` has a head start, and awaits the rest of its arguments. `folder` is temporary.
    """
    if path:
        _require_resources_for(path)
    source = path or write_bundled(folder, date_from(plan.date))
    scenario = load_scenario(source, goal=plan.goal, date=plan.date)
    for warning in warnings_about(scenario):
        _log.warning("Warning: %s", warning)
    credentials, trust = _credentials(scenario, folder, plan.insecure)
    address_file = folder / "address"
    start_up_s = _START_UP_S + _START_UP_PER_HOME_S * len(scenario.homes)
    _hand_over(
        dso,
        [
            *("--bind", "tcp://127.0.0.1:*", "--address-file", str(address_file)),
            *("--join-deadline", str(start_up_s), "--homes-digest", digest(scenario.homes)),
            *(_limits_flags(scenario, folder) if plan.known_limits else ()),
            *trust,
            *("--", str(path if path and path.is_file() else scenario.folder / OPERATOR_FILE)),
        ],
    )
    # Only now, so that the homes' solvers load while the DSO reads its register and keys.
    from prosumer_agent.host import resident_for
    from stackelgrid.launch.hosting import Hosting, process_count

    residents = list(map(resident_for, scenario.homes, credentials))
    if not (address := _address_of(dso, address_file, start_up_s)):
        return _watch(dso, list, plan.stops_for_a_lost_home)
    usual = process_count(len(residents), usable_cores(), descriptor_limit())
    with Hosting(address, quiet=True).among(residents, plan.processes or usual) as hosts:
        try:
            status = _watch(dso, hosts.failures, plan.stops_for_a_lost_home)
        finally:
            stop(dso)  # First, or it would report each home that is ended as lost.
    if status == 0 and any(home.heat_pump for home in scenario.homes):
        _add_indoors(scenario, plan.out)
    return status


def _add_indoors(scenario: Scenario, out: Path) -> None:
    from stackelgrid.launch.indoors import with_indoors
    from stackelgrid.outputs.stored import read_result
    from stackelgrid.report import write_outputs

    result = with_indoors(before := read_result(out), scenario.homes)
    write_outputs(result, out)
    flat_c, designed_c = np.min(
        [(one.flat_coldest_c, one.coldest_c) for one in result.indoors], axis=0
    )
    print(f"Heated homes cool to {designed_c:.1f} C, against {flat_c:.1f} under the flat tariff.")
    for warning in result.warnings[len(before.warnings) :]:
        _log.warning("Warning: %s", warning)


def _require_resources_for(path: Path) -> None:
    """Judged by the number of files, since reading them all can take minutes."""
    with suppress(OSError):
        folder = (path if path.is_dir() else path.parent) / HOMES_FOLDER
        homes = len(home_files_in(folder))
        require_descriptors(homes)
        require_resources(homes)


def _credentials(
    scenario: Scenario, folder: Path, insecure: bool
) -> tuple[Sequence[Credentials | None], list[str]]:
    """Also the flags with which the DSO trusts them. The homes' secrets never reach the disk."""
    if insecure:
        return [None] * len(scenario.homes), ["--insecure"]
    dso_public, credentials = ensure_pair(folder, DSO).public, []
    files = key_names(home.name for home in scenario.homes)
    for home in scenario.homes:
        pair = KeyPair.generate()
        write_public(public_path(folder, files[home.name]), pair.public, durably=False)
        credentials.append(Credentials(pair, dso_public))
    return credentials, ["--keys", str(folder), "--public-keys", str(folder)]


def _limits_flags(scenario: Scenario, folder: Path) -> list[str]:
    from dso_agent.estimation.known_limits import write_known_limits

    path = folder / "limits.json"
    write_known_limits(path, {home.name: home.limits() for home in scenario.homes})
    return ["--limits-file", str(path)]


def _hand_over(dso: Command, arguments: Sequence[str]) -> None:
    assert dso.stdin
    # A DSO that has ended is reported by whoever waits for it.
    with suppress(BrokenPipeError):
        dso.stdin.write(f"{json.dumps(arguments)}\n".encode())


def _address_of(dso: Command, address_file: Path, deadline_s: float) -> str | None:
    """None if the DSO ended first, having said why."""
    until = time.monotonic() + deadline_s
    while dso.poll() is None:
        if address_file.exists() and (text := address_file.read_text()).endswith("\n"):
            return text.strip()
        if time.monotonic() > until:
            raise RunError(f"The DSO did not start within {deadline_s:g} s.")
        time.sleep(_WATCH_S)
    return None


def _watch(
    dso: Command, failures: Callable[[], list[tuple[str, int]]], stops_for_a_lost_home: bool
) -> int:
    while (status := dso.poll()) is None:
        for names, ending in failures():
            if stops_for_a_lost_home or ending == BAD_INPUT:
                raise _lost(f"The process of {names}", ending)
        time.sleep(_WATCH_S)
    if status not in (0, FAILED_RUN, BAD_INPUT):
        raise _lost("The DSO's process", status)
    return status


def _lost(who: str, status: int) -> RunError:
    return RunError(
        f"{who} {how_it_ended(status)}. Finished interactions are kept: add --resume to go on."
    )
