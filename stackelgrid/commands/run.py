"""`stackelgrid run`."""

from pathlib import Path
from typing import Annotated

import typer

from stackelgrid import arguments
from stackelgrid.commands import options
from stackelgrid.launch.head_start import started_dso
from stackelgrid.terminal.logs import as_command


def command(
    scenario: options.Scenario = None,
    out: options.Out = Path("out"),
    goal: options.Goal = None,
    date: options.Date = None,
    method: options.MethodFlag = "hybrid",
    max_interactions: options.MaxInteractions = None,
    seed: options.Seed = 0,
    k: options.K = None,
    t_max: options.TMax = None,
    known_limits: Annotated[
        bool, typer.Option("--known-limits", help="Hand the DSO every home's limits, as a file.")
    ] = False,
    resume: options.Resume = False,
    overwrite: options.Overwrite = False,
    archive: options.Archive = False,
    deadline: options.Deadline = 60.0,
    on_silent: options.OnSilentFlag = "stop",
    processes: Annotated[
        int | None,
        typer.Option(min=1, metavar="N", help="Prosumer processes. Default: to suit the machine."),
    ] = None,
    insecure: options.Insecure = False,
) -> None:
    """Start the DSO and the prosumers as separate processes, and design the tariff."""
    arguments.settings_from(method, max_interactions, seed, k, t_max)
    if known_limits:
        arguments.check_known_limits(method, "--known-limits")
    values = {
        "--out": out,
        "--goal": goal,
        "--date": date,
        "--method": method,
        "--max-interactions": max_interactions,
        "--seed": seed,
        "--k": k,
        "--t-max": t_max,
        "--deadline": arguments.seconds("--deadline", deadline),
        "--on-silent": on_silent,
    }
    switches = {"--resume": resume, "--overwrite": overwrite, "--archive": archive}
    flags = [f"{flag}={value}" for flag, value in values.items() if value is not None]
    flags += [flag for flag, given in switches.items() if given]
    with as_command(), started_dso(flags) as (dso, folder):
        # Only now, so that the DSO's imports and ours run side by side.
        from stackelgrid.launch.launcher import Launch, launch

        plan = Launch(on_silent == "stop", known_limits, insecure, processes, goal, date, out)
        raise typer.Exit(launch(scenario, plan, dso, folder))
