"""`stackelgrid backtest`."""

import logging
from pathlib import Path
from typing import Annotated

import typer

from stackelgrid.arguments import RULES
from stackelgrid.commands import options


def command(
    first: Annotated[str, typer.Option("--from", metavar="D", help="The first day.")],
    last: Annotated[str, typer.Option("--to", metavar="D", help="The last day.")],
    scenario: options.Scenario = None,
    out: Annotated[
        Path, typer.Option(metavar="DIR", help="The folder for the tables and the report.")
    ] = Path("out/backtest"),
    rules: Annotated[
        list[str] | None,
        typer.Option(metavar="A,B", help=f"Any of {', '.join(RULES)}. Default: all."),
    ] = None,
    warm_up: Annotated[
        int | None,
        typer.Option(metavar="DAYS", help="Not judged. Default: 14, or half the days if fewer."),
    ] = None,
    delay: options.Delay = 2,
    seed: options.Seed = 0,
    processes: Annotated[
        int | None, typer.Option(metavar="N", help="Workers. Default: one for each core.")
    ] = None,
    cluster: Annotated[
        str | None,
        typer.Option(metavar="ADDRESS", help="Simulate on this Dask scheduler's workers."),
    ] = None,
    resume: Annotated[
        bool, typer.Option("--resume", help="Keep the days in --out whose inputs are unchanged.")
    ] = False,
    overwrite: Annotated[
        bool, typer.Option("--overwrite", help="Discard the back-test that is in --out.")
    ] = False,
) -> None:
    """Compare tariff rules on simulated homes, day after day."""
    from dso_agent.workers import collect_rarely
    from stackelgrid.simulation.backtesting import backtest
    from stackelgrid.terminal.logs import as_command
    from stackelgrid.terminal.progress import day_progress
    from stackelgrid.terminal.summary import backtest_summary

    collect_rarely()
    with as_command(logging.WARNING), day_progress() as progress:
        logging.getLogger("stackelgrid").setLevel(logging.INFO)  # The agents inside stay quiet.
        result = backtest(
            scenario,
            first=first,
            last=last,
            rules=rules,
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
