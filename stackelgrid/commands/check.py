"""`stackelgrid check`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from scenarios.checks.review import check_capacity, doubts
from scenarios.loading import load_scenario
from stackelgrid.commands import options
from stackelgrid.compose import stale_compose


def command(
    path: Annotated[
        Path, typer.Argument(metavar="SCENARIO", help="A scenario's folder, or its dso.toml.")
    ],
    goal: options.Goal = None,
    date: options.Date = None,
) -> None:
    """Report every problem in a scenario's files at once."""
    scenario = load_scenario(path, goal=goal, date=date)
    for doubt in filter(None, [*doubts(scenario), stale_compose(scenario)]):
        print(f"Warning: {doubt}", file=sys.stderr)
    if unmet := check_capacity(scenario):
        print(f"Warning: {unmet}", file=sys.stderr)
    horizon, homes = scenario.operator.horizon, len(scenario.homes)
    grid = "a capacity out of reach" if unmet else "a feasible capacity"
    if scenario.operator.capacity_kw is None:
        grid = "no capacity limit"
    print(
        f"{path} is ready to run: {homes:,} home{'s' * (homes != 1)}, {horizon.date} in "
        f"{horizon.timezone}, {horizon.slots} slots of {horizon.slot_minutes} minutes, {grid}."
    )
