"""Progress on standard error: live on a terminal, and one plain line a step in a pipe."""

import math
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from dso_agent.community.observation import Observation


@contextmanager
def progress() -> Iterator[Callable[[Observation], None]]:
    objectives: list[float] = []

    def line(seen: Observation) -> str:
        objectives.append(seen.objective if seen.acceptable else math.inf)
        return (
            f"interaction {len(objectives):>3}  {seen.phase:<9}  objective {seen.objective:.7g}  "
            f"best {min(objectives):.7g}  rounds {seen.rounds_so_far}"
        )

    if not sys.stderr.isatty():
        yield lambda seen: print(line(seen), file=sys.stderr, flush=True)
        return

    from rich.console import Console
    from rich.progress import Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

    columns = SpinnerColumn(), TimeElapsedColumn(), TextColumn("{task.description}")
    with Progress(*columns, console=Console(stderr=True), redirect_stdout=False) as live:
        task = live.add_task("waiting for the homes", total=None)
        yield lambda seen: live.update(task, description=line(seen), refresh=True)
