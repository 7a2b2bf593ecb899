"""`stackelgrid compose`."""

from pathlib import Path
from typing import Annotated

import typer


def command(
    scenario: Annotated[Path, typer.Argument(metavar="SCENARIO", help="A scenario's folder.")],
    containers: Annotated[
        int | None,
        typer.Option(min=1, metavar="N", help="Containers for the homes. Default: as before."),
    ] = None,
    swarm: Annotated[
        bool, typer.Option("--swarm", help="Write stack.yml, for a Docker Swarm, instead.")
    ] = False,
) -> None:
    """Write a scenario's compose file again, after its homes or series files have changed."""
    from stackelgrid.compose import write_compose, write_stack

    print(f"Wrote {(write_stack if swarm else write_compose)(scenario, containers)}")
