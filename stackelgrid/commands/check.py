"""`stackelgrid check`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from scenarios.checks.review import check_capacity, check_charge, unmet_feeders, warnings_about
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
    for warning in filter(None, [*warnings_about(scenario), stale_compose(scenario)]):
        print(f"Warning: {warning}", file=sys.stderr)
    operator = scenario.operator
    check_charge(scenario)
    if operator.network:
        from stackelgrid.grid.check import GridCheck

        GridCheck(operator, operator.network)
    unmet = list(filter(None, [check_capacity(scenario), *unmet_feeders(scenario)]))
    for warning in unmet:
        print(f"Warning: {warning}", file=sys.stderr)
    horizon, homes, feeders = operator.horizon, len(scenario.homes), len(operator.feeders)
    grid = "a capacity out of reach" if unmet else "a feasible capacity"
    if feeders:
        reach = "a capacity out of reach" if unmet else "each capacity feasible on its own"
        grid = f"{feeders:,} feeder{'s' * (feeders != 1)}, {reach}"
    elif operator.capacity_kw is None:
        grid = "no capacity limit"
    if operator.network:
        grid += f", a network of {len(operator.network.buses):,} buses"
    print(
        f"{path} is ready to run: {homes:,} home{'s' * (homes != 1)}, {horizon.date} in "
        f"{horizon.timezone}, {horizon.slots} slots of {horizon.slot_minutes} minutes, {grid}."
    )
