"""`stackelgrid propose`."""

from pathlib import Path
from typing import Annotated

import typer

from stackelgrid.commands import options


def command(
    dso_toml: Annotated[
        Path, typer.Argument(metavar="DSO_TOML", help="The operator's file, with [history].")
    ],
    date: options.Date = None,
    out: Annotated[
        Path, typer.Option(metavar="DIR", help="The folder for the proposal and its report.")
    ] = Path("out/proposal"),
    delay: options.Delay = 2,
    seed: Annotated[
        int, typer.Option(metavar="S", help="Draws the stagger's offsets. Keep it from day to day.")
    ] = 0,
    check: Annotated[
        bool,
        typer.Option(
            "--check",
            help="Propose nothing, but show how the forecasts would have fared on the history.",
        ),
    ] = False,
) -> None:
    """Propose a day's tariff from meter history alone. No home is contacted."""
    from stackelgrid.proposing import check_history, propose
    from stackelgrid.terminal.proposal import check_summary, proposal_summary

    if check:
        print(check_summary(check_history(dso_toml, date=date, delay=delay)))
        return
    print(proposal_summary(propose(dso_toml, date=date, delay=delay, seed=seed, out=out)))
    print(f"Proposal and report written to {out}")
