"""`stackelgrid reference`."""

import json
import sys
from pathlib import Path
from typing import Annotated

import typer

from scenarios.errors import InputError
from stackelgrid.arguments import whole
from stackelgrid.commands import options


def command(
    scenario: options.Scenario = None,
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder for result.json.")] = Path(
        "out/reference"
    ),
    goal: options.Goal = None,
    date: options.Date = None,
    starts: Annotated[int, typer.Option(min=1, metavar="N", help="Starting tariffs to try.")] = 4,
    seed: options.Seed = 0,
    ipopt: Annotated[
        bool | None,
        typer.Option(help="Use Ipopt beside our own solver. Default: for small communities."),
    ] = None,
) -> None:
    """Find the best tariff with full information. A study tool: it reads the private files."""
    from scenarios.checks.review import check_capacity
    from stackelgrid.api import load_scenario
    from stackelgrid.installation import require
    from stackelgrid.outputs.result_files import writing_to
    from stackelgrid.study.optimum import best_known
    from stackelgrid.study.optimum.peak import direct_control

    whole("--seed", seed, least=0)
    loaded, file = load_scenario(scenario, goal=goal, date=date), out / "result.json"
    operator, for_peak = loaded.operator, loaded.operator.goal == "peak"
    if for_peak and ipopt and any(home.minimises_cost for home in loaded.homes):
        raise InputError("--ipopt needs comfort homes, whose answers do not jump. Leave it out.")
    require("reference", "reference", *["cvxpy"] * for_peak, *["casadi"] * (ipopt is not False))
    check_capacity(loaded)

    def show(number: int, objective: float) -> None:
        print(f"start {number} of {starts}  best {objective:.9g}", file=sys.stderr, flush=True)

    with writing_to(out):
        if file.exists() and b'"history"' in file.read_bytes():
            raise InputError(f"{file}: holds the result of a run. Give --out another folder.")
        found = best_known(operator, loaded.homes, starts, seed, ipopt, show)
        content = {
            "format": 1,
            "goal": operator.goal,
            "tariff": found.tariff.tolist(),
            "objective": found.objective,
            "flat_objective": found.flat_objective,
            "offtake_kw": found.offtake_kw.tolist(),
            "congestion_signal": found.congestion_signal.tolist(),
            "ipopt_objectives": found.ipopt_objectives,
        }
        if for_peak:
            content["capacity_price"] = found.capacity_price
            content["direct_control_objective"] = direct_control(operator, loaded.homes)
        file.write_text(json.dumps(content, indent=1) + "\n", encoding="utf-8")
    print(f"Best known objective: {found.objective:.9g} (flat tariff: {found.flat_objective:.9g})")
    if for_peak:
        limited = operator.capacity_kw is not None or operator.feeders
        for objective in found.ipopt_objectives:
            print(f"Ipopt alone: {objective:.9g}")
        print(f"Floor under direct control: {content['direct_control_objective']:.9g}")
        print(f"These are {'highest loadings' if limited else 'peaks in kW'}.")
    print(f"Written to {file}")
