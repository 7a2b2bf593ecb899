"""`stackelgrid check`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from scenarios.checks.review import check_capacity, doubts
from scenarios.loading import load_scenario
from stackelgrid.compose import stale_compose


def command(
    path: Annotated[
        Path, typer.Argument(metavar="SCENARIO", help="A scenario's folder, or its dso.toml.")
    ],
) -> None:
    """Report every problem in a scenario's files at once."""
    scenario = load_scenario(path)
    for doubt in filter(None, [*doubts(scenario), stale_compose(scenario.folder)]):
        print(f"Warning: {doubt}", file=sys.stderr)
    check_capacity(scenario)
    horizon, homes = scenario.operator.horizon, len(scenario.homes)
    grid = "no capacity limit" if scenario.operator.capacity_kw is None else "a feasible capacity"
    print(
        f"{path} is ready to run: {homes:,} home{'s' * (homes != 1)}, {horizon.date} in "
        f"{horizon.timezone}, {horizon.slots} slots of {horizon.slot_minutes} minutes, {grid}."
    )
