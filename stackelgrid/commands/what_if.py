"""`stackelgrid what-if`."""

from pathlib import Path
from typing import Annotated

import typer

from scenarios.errors import InputError
from stackelgrid.commands import options


def command(
    first: options.First,
    last: options.Last,
    device: Annotated[str, typer.Option(metavar="KIND", help="ev, heat-pump, pv or battery.")],
    scenario: options.Scenario = None,
    shares: Annotated[
        str, typer.Option(metavar="A,B", help="Shares of homes for the table. Default: each tenth.")
    ] = "",
    sheets: options.Sheets = None,
    capacity_kw: Annotated[
        float | None,
        typer.Option(metavar="KW", help="The street's capacity. Default: as in dso.toml."),
    ] = None,
    out: options.Tables = Path("out/what-if"),
    processes: options.Workers = None,
    cluster: options.Cluster = None,
    resume: options.KeepDays = False,
    overwrite: options.DiscardDays = False,
) -> None:
    """Find the share of homes with a device at which a capacity is exceeded."""
    from stackelgrid.simulation.what_if import what_if
    from stackelgrid.terminal.many_days import day_by_day, what_if_summary

    try:
        numbers = [float(share) for share in shares.replace(",", " ").split()]
    except ValueError:
        raise InputError(
            f'--shares is "{shares}". List shares from 0 to 1, as in 0,0.25,0.5.'
        ) from None
    with day_by_day(every_day=False) as progress:
        result = what_if(
            scenario,
            first=first,
            last=last,
            device=device,
            shares=numbers,
            sheets=sheets or (),
            capacity_kw=capacity_kw,
            processes=processes,
            cluster=cluster,
            out=out,
            resume=resume,
            overwrite=overwrite,
            progress=progress,
        )
    print(what_if_summary(result))
    print(f"Table and report written to {out}")
