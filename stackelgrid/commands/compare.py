"""`stackelgrid compare`."""

from pathlib import Path
from typing import Annotated

import typer

from scenarios.errors import InputError
from stackelgrid.commands import options


def command(
    scenario: options.Scenario = None,
    out: Annotated[
        Path, typer.Option(metavar="DIR", help="The folder for the table and the figures.")
    ] = Path("out/compare"),
    seeds: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="Runs of each method. Default: 3.")
    ] = None,
    quick: Annotated[
        bool, typer.Option("--quick", help="One seed, fewer variants, 60 interactions each.")
    ] = False,
    max_interactions: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="Cut every run off here.")
    ] = None,
) -> None:
    """Run the methods side by side, and draw the paper's figures."""
    from scenarios.checks.review import check_capacity
    from stackelgrid.api import load_scenario
    from stackelgrid.installation import require
    from stackelgrid.outputs.result_files import writing_to
    from stackelgrid.study.trial import variants

    require("compare", "study", "casadi", "matplotlib")
    from stackelgrid.study.compare import compare

    loaded = load_scenario(scenario)
    if loaded.operator.goal != "revenue":
        raise InputError(
            f'{loaded.operator.source}: [objective] goal is "{loaded.operator.goal}", but compare '
            'draws the figures of the paper\'s game. Write "revenue" there, or use backtest.'
        )
    check_capacity(loaded)
    for entry, home, file in zip(
        loaded.operator.register, loaded.homes, loaded.home_files, strict=True
    ):
        if not (home.sends_schedule and entry.devices):
            raise InputError(
                f"{file}: the paper's method needs this home's schedule. To compare, set "
                f'share = "schedule" there, and list its devices in {loaded.operator.source}.'
            )
    with writing_to(out):
        chosen = variants(quick, max_interactions)
        print(compare(loaded, chosen, seeds or (1 if quick else 3), 2 if quick else 6, out))
    print(f"Table and figures written to {out}")
