"""`stackelgrid backtest`."""

from pathlib import Path
from typing import Annotated

import typer

from stackelgrid.arguments import RULES
from stackelgrid.commands import options


def command(
    first: options.First,
    last: options.Last,
    scenario: options.Scenario = None,
    out: options.Tables = Path("out/backtest"),
    sheets: options.Sheets = None,
    equal_revenue: Annotated[
        bool, typer.Option("--equal-revenue", help="Scale each sheet to the price paid under flat.")
    ] = False,
    take_up: Annotated[
        float, typer.Option(metavar="SHARE", help="The homes that leave the flat tariff, 0 to 1.")
    ] = 1.0,
    rules: Annotated[
        list[str] | None,
        typer.Option(
            metavar="A,B", help=f"Any of {', '.join(RULES)}. Default: all; with a sheet, flat."
        ),
    ] = None,
    warm_up: Annotated[
        int | None,
        typer.Option(metavar="DAYS", help="Not judged. Default: 14 at most; for sheets alone, 0."),
    ] = None,
    delay: options.Delay = 2,
    seed: options.Seed = 0,
    processes: options.Workers = None,
    cluster: options.Cluster = None,
    resume: options.KeepDays = False,
    overwrite: options.DiscardDays = False,
) -> None:
    """Compare price sheets and daily tariff rules on simulated homes."""
    from stackelgrid.simulation.backtesting import backtest
    from stackelgrid.terminal.many_days import backtest_summary, day_by_day

    with day_by_day() as progress:
        result = backtest(
            scenario,
            first=first,
            last=last,
            rules=rules,
            sheets=sheets or (),
            equal_revenue=equal_revenue,
            take_up=take_up,
            warm_up=warm_up,
            delay=delay,
            seed=seed,
            processes=processes,
            cluster=cluster,
            out=out,
            resume=resume,
            overwrite=overwrite,
            progress=progress,
        )
    print(backtest_summary(result))
    print(f"Tables and report written to {out}")
