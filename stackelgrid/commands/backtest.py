"""`stackelgrid backtest`."""

from pathlib import Path
from typing import Annotated

import typer

from stackelgrid.commands import options
from stackelgrid.simulation.names import RULES


def command(
    first: Annotated[str, typer.Option("--from", metavar="D", help="The first day.")],
    last: Annotated[str, typer.Option("--to", metavar="D", help="The last day.")],
    scenario: Annotated[
        Path | None,
        typer.Argument(metavar="[SCENARIO]", help="A scenario's folder. Default: the bundled one."),
    ] = None,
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
        int | None, typer.Option(metavar="N", help="Days at once. Default: one for each core.")
    ] = None,
    resume: Annotated[
        bool, typer.Option("--resume", help="Keep the days in --out whose inputs are unchanged.")
    ] = False,
    overwrite: Annotated[
        bool, typer.Option("--overwrite", help="Discard the back-test that is in --out.")
    ] = False,
) -> None:
    """Compare tariff rules on simulated homes, day after day."""
    from stackelgrid.launch.cores import usable_cores
    from stackelgrid.simulation.backtesting import backtest
    from stackelgrid.terminal.days import backtest_summary, day_progress
    from stackelgrid.terminal.logs import as_command

    with as_command(), day_progress() as progress:
        result = backtest(
            scenario,
            first=first,
            last=last,
            rules=rules,
            warm_up=warm_up,
            delay=delay,
            seed=seed,
            processes=usable_cores() if processes is None else processes,
            out=out,
            resume=resume,
            overwrite=overwrite,
            progress=progress,
        )
    print(backtest_summary(result))
    print(f"Tables and report written to {out}")
