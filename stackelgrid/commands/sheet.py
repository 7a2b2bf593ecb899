"""`stackelgrid sheet`."""

from pathlib import Path
from typing import Annotated

import typer

from stackelgrid.commands import options


def command(
    first: options.First,
    last: options.Last,
    scenario: options.Scenario = None,
    form: Annotated[
        str,
        typer.Option(
            "--form",
            metavar="FORM",
            help="A file, or three-level, capacity, three-level+capacity or modul3.",
        ),
    ] = "three-level+capacity",
    out: options.Tables = Path("out/sheet"),
    capacity_share: Annotated[
        float, typer.Option(metavar="X", help="The most of the revenue from the capacity charge.")
    ] = 0.3,
    draws: Annotated[
        int,
        typer.Option(metavar="N", help="Judge it under so many other draws of what init assumed."),
    ] = 3,
    seed: options.Seed = 0,
    processes: options.Workers = None,
    cluster: options.Cluster = None,
    resume: options.KeepDays = False,
    overwrite: options.DiscardDays = False,
) -> None:
    """Design the price sheet with the lowest peak at the same revenue."""
    from stackelgrid.simulation.designing import design_sheet
    from stackelgrid.terminal.many_days import day_by_day, sheet_summary

    with day_by_day(every_day=False) as progress:
        design = design_sheet(
            scenario,
            first=first,
            last=last,
            form=form,
            capacity_share=capacity_share,
            draws=draws,
            seed=seed,
            processes=processes,
            cluster=cluster,
            out=out,
            resume=resume,
            overwrite=overwrite,
            progress=progress,
        )
    print(sheet_summary(design))
    print(f"Sheet, tables and report written to {out}")
