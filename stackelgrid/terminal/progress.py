"""A run's progress on standard error: live on a terminal, one plain line a step in a pipe."""

import math
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from dso_agent.community.observation import Observation


class _Tally:
    def __init__(self) -> None:
        self._interactions = 0
        self._best = math.inf

    def line(self, observation: Observation) -> str:
        self._interactions += 1
        if observation.acceptable:
            self._best = min(self._best, observation.objective)
        return (
            f"interaction {self._interactions:>3}  {observation.phase:<9}  "
            f"objective {observation.objective:.7g}  best {self._best:.7g}  "
            f"rounds {observation.rounds_so_far}"
        )


@contextmanager
def progress() -> Iterator[Callable[[Observation], None]]:
    tally = _Tally()
    if not sys.stderr.isatty():
        yield lambda observation: print(tally.line(observation), file=sys.stderr, flush=True)
        return

    from rich.console import Console
    from rich.progress import Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

    columns = SpinnerColumn(), TimeElapsedColumn(), TextColumn("{task.description}")
    with Progress(*columns, console=Console(stderr=True), redirect_stdout=False) as live:
        task = live.add_task("waiting for the homes", total=None)
        yield lambda observation: live.update(
            task, description=tally.line(observation), refresh=True
        )
