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
) -> None:
    """Propose a day's tariff from meter history alone. No home is contacted."""
    from stackelgrid.proposing import propose
    from stackelgrid.terminal.proposal import proposal_summary

    print(proposal_summary(propose(dso_toml, date=date, delay=delay, seed=seed, out=out)))
    print(f"Proposal and report written to {out}")
