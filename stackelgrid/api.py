"""The Python API: load a scenario, run it, get a result."""

import datetime as dt
import logging
from collections.abc import Iterable
from os import PathLike
from pathlib import Path
from typing import Literal

from dso_agent.journal.fingerprint import digest, fingerprint_of
from dso_agent.result import Result
from dso_agent.settings import Method, Settings
from dso_agent.wire.hub import wants_schedules
from prosumer_agent.host import resident_for
from protocol import SetupError
from scenarios import loading
from scenarios.checks.review import warnings_about
from scenarios.errors import InputError
from scenarios.files.overrides import date_from, goal_from
from scenarios.horizon import Horizon
from scenarios.loading import Scenario
from scenarios.operator import GoalName
from stackelgrid.arguments import check_known_limits, settings_from
from stackelgrid.launch.bundled import bundled_folder, is_bundled
from stackelgrid.launch.indoors import with_indoors
from stackelgrid.launch.inprocess import connected
from stackelgrid.launch.job import Job
from stackelgrid.outputs.run_folder import Earlier
from stackelgrid.own_home import Prosumer, by_name, resident_of, with_places_for
from stackelgrid.report import write_outputs

Day = Horizon

_log = logging.getLogger(__name__)


def load_scenario(
    path: str | PathLike[str] | None = None,
    *,
    goal: GoalName | None = None,
    date: dt.date | str | None = None,
) -> Scenario:
    """Read and check the scenario in a folder; without one, the bundled community.

    `goal` and `date` replace the file's. Raises `InputError` with every problem in its files.
    """
    source = bundled_folder(date_from(date)) if path is None else path
    return loading.load_scenario(source, goal=goal, date=date)


def run(
    scenario: Scenario | str | PathLike[str] | None = None,
    *,
    goal: GoalName | None = None,
    date: dt.date | str | None = None,
    homes: Iterable[Prosumer] = (),
    method: Method = "hybrid",
    max_interactions: int | None = None,
    seed: int = 0,
    k: int | Literal["adaptive"] | None = None,
    t_max: int | Literal["auto"] | None = None,
    known_limits: bool = False,
    out: str | PathLike[str] | None = None,
    resume: bool = False,
    overwrite: bool = False,
) -> Result:
    """Design the tariff as `stackelgrid run` does, but with the homes inside this process.

    The arguments are that command's flags. Nothing is written unless `out` is given.
    Each of `homes` replaces the scenario's home of its name, or else is added to the register.
    Raises `InputError` for bad input and `RunError` for a run that failed.
    """
    settings = settings_from(method, max_interactions, seed, k, t_max)
    earlier = Earlier(resume, overwrite)
    own = by_name(homes)
    if known_limits:
        check_known_limits(method, "known_limits")
        if own:
            raise InputError("The limits of a Prosumer cannot be known. Drop known_limits.")
    if resume and out is None:
        raise InputError("resume continues the journal in a folder. Name the folder with out.")
    if isinstance(scenario, Scenario):
        scenario = _read_again(scenario, goal_from(goal), date_from(date))
    else:
        source = bundled_folder(date_from(date)) if scenario is None else scenario
        scenario = loading.load_scenario(source, goal=goal, date=date, fileless=own)
    scenario = with_places_for(own, scenario)
    for warning in warnings_about(scenario):
        _log.warning("Warning: %s", warning)

    operator, from_files = scenario.operator, scenario.homes
    limits = tuple(home.limits() for home in from_files) if known_limits else None
    job = Job(operator, settings, limits, digest([*from_files, *sorted(own)]))
    everyone = [*map(resident_for, from_files), *map(resident_of, own.values())]
    try:
        with connected(operator, everyone, schedules=wants_schedules(settings)) as hub:
            if out is None:
                return with_indoors(job.design(hub, None), from_files)
            with job.journal(Path(out), earlier) as journal:
                result = with_indoors(job.design(hub, journal), from_files)
                write_outputs(result, Path(out))
                return result
    except SetupError as error:
        raise InputError(str(error)) from None


def _read_again(scenario: Scenario, goal: GoalName | None, date: dt.date | None) -> Scenario:
    """Bounds depend on the goal and series on the day, so a change of either needs the files."""
    operator = scenario.operator
    own_goal, own_date = operator.goal, operator.horizon.date
    if goal in (None, own_goal) and date in (None, own_date):
        return scenario
    path = None if is_bundled(scenario.folder) else operator.source
    before, now = (
        fingerprint_of(each.operator, Settings(), homes_digest=digest(each.homes))
        for each in (scenario, load_scenario(path, goal=own_goal, date=own_date))
    )
    if before != now:
        raise InputError(
            f"{operator.source}: the loaded scenario is no longer what its files say, and another "
            "goal or date has to be read from them. Pass goal and date to load_scenario instead."
        )
    return load_scenario(path, goal=goal or own_goal, date=date or own_date)
