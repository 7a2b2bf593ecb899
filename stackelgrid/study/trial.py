"""The variants that `compare` runs, a trial of one on a community, and its errors against `J*`."""

import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from dso_agent.result import Result
from dso_agent.settings import Settings
from household.arrays import Indices, Vector
from household.home import Home
from scenarios.operator import Operator
from stackelgrid.launch.inprocess import design_here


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
    began = time.perf_counter()
    result = design_here(operator, homes, settings, known_limits)
    return Trial(result, time.perf_counter() - began)


# The paper reaches its results within the first two budgets.
_KNOWN_BUDGET, _LEARNED_BUDGET, _ALONE_BUDGET = 400, 1400, 2000
_QUICK_BUDGET = 60


@dataclass(frozen=True)
class Variant:
    settings: Settings
    known_limits: bool = False

    @property
    def name(self) -> str:
        settings = self.settings
        details = [f"K={settings.k}", f"t_max={settings.t_max}"] * (settings.method == "paper")
        if settings.method in ("paper", "hybrid"):
            details.append("limits known" if self.known_limits else "limits learned")
        return ", ".join([settings.method, *details])


def variants(quick: bool, most_interactions: int | None = None) -> list[Variant]:
    known = Settings("paper", _KNOWN_BUDGET)
    learned = Settings("paper", _LEARNED_BUDGET)
    with_each_k = [
        Variant(replace(base, k=k), base is known)
        for base in (known, learned)
        for k in ((10,) if quick else (10, 20, 40, "adaptive"))
    ]
    chosen = [
        Variant(Settings("hybrid")),
        Variant(Settings("hybrid"), known_limits=True),
        Variant(Settings("meter")),
        *with_each_k,
        *(Variant(replace(known, t_max=steps), True) for steps in ((1,) if quick else (1, 5, 10))),
        Variant(Settings("zeroth-order", _ALONE_BUDGET)),
    ]
    cap = most_interactions or (_QUICK_BUDGET if quick else _ALONE_BUDGET)
    return [
        replace(one, settings=replace(one.settings, max_interactions=min(one.settings.budget, cap)))
        for one in chosen
    ]


Trials = Mapping[Variant, Sequence[Trial]]
