"""One method on one community, over in-process sockets, and its errors against `J*`."""

import time
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from dso_agent.design import design
from dso_agent.result import Result
from dso_agent.settings import Settings
from dso_agent.wire.hub import wants_schedules
from household.arrays import Indices, Vector
from household.home import Home
from scenarios.operator import Operator
from stackelgrid.launch.inprocess import connected


@dataclass(frozen=True)
class Trial:
    result: Result
    seconds: float

    def errors(self, optimum: float) -> Vector:
        """`(J − J*) / |J*|` of the best tariff so far, after each interaction."""
        objectives = np.minimum.accumulate([step.objective for step in self.result.history])
        return (objectives - optimum) / (abs(optimum) or 1.0)

    def cost_of(self, error: float, optimum: float) -> tuple[float, float]:
        """Interactions and rounds until the error fell below `error`; infinite if never."""
        reached = (self.errors(optimum) < error).nonzero()[0]
        if not len(reached):
            return np.inf, np.inf
        return float(reached[0] + 1), self.result.history[reached[0]].rounds

    def paper_count(self) -> Indices:
        """Interactions as the paper counts them: of the checks of rule (15), one a fit."""
        checks = np.array([step.phase == "candidate" for step in self.result.history])
        return np.cumsum(~(checks & np.r_[False, checks[:-1]]))


def run_trial(
    operator: Operator, homes: Sequence[Home], settings: Settings, known_limits: bool = False
) -> Trial:
    limits = [home.limits() for home in homes] if known_limits else None
    began = time.perf_counter()
    with connected(operator, homes, schedules=wants_schedules(settings)) as link:
        result = design(operator, link, settings, known_limits=limits)
    return Trial(result, time.perf_counter() - began)
