"""The Python API: load a scenario, run it, get a result."""

from os import PathLike
from pathlib import Path
from typing import Literal

from dso_agent.errors import RunError
from dso_agent.journal.fingerprint import digest
from dso_agent.result import Result
from dso_agent.settings import Method
from dso_agent.wire.hub import wants_schedules
from protocol.errors import SetupError
from scenarios import loading
from scenarios.errors import InputError
from scenarios.loading import Scenario
from stackelgrid.commands.options import check_known_limits, settings_from
from stackelgrid.launch.bundled import bundled_folder
from stackelgrid.launch.inprocess import connected
from stackelgrid.launch.job import Job
from stackelgrid.outputs.result_files import write_outputs
from stackelgrid.outputs.run_folder import Earlier

__all__ = ["InputError", "Result", "RunError", "Scenario", "load_scenario", "run"]


def load_scenario(path: str | PathLike[str] | None = None) -> Scenario:
    """Read and check the scenario in a folder; without one, the bundled community.

    Raises `InputError` with every problem in its files.
    """
    return loading.load_scenario(bundled_folder() if path is None else path)


def run(
    scenario: Scenario | str | PathLike[str] | None = None,
    *,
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
    Raises `InputError` for bad input and `RunError` for a run that failed.
    """
    settings = settings_from(method, max_interactions, seed, k, t_max)
    earlier = Earlier(resume, overwrite)
    if known_limits:
        check_known_limits(method, "known_limits")
    if resume and out is None:
        raise InputError("resume continues the journal in a folder. Name the folder with out.")
    if not isinstance(scenario, Scenario):
        scenario = load_scenario(scenario)

    operator, homes = scenario.operator, scenario.homes
    limits = tuple(home.limits() for home in homes) if known_limits else None
    job = Job(operator, settings, limits, digest(homes))
    try:
        with connected(operator, homes, schedules=wants_schedules(settings)) as hub:
            if out is None:
                return job.design(hub, None)
            with job.journal(Path(out), earlier) as journal:
                result = job.design(hub, journal)
                write_outputs(result, Path(out))
                return result
    except SetupError as error:
        raise InputError(str(error)) from None
