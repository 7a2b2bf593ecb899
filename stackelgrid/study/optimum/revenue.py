"""The optimum of the paper's game: `J*`, against which errors are measured."""

from collections.abc import Callable, Sequence

import numpy as np
from threadpoolctl import threadpool_limits

from dso_agent.dcp.candidate import WIDEST, DcpProblem
from dso_agent.dcp.gap_split import GapSplit
from dso_agent.dcp.objective import Objective
from dso_agent.errors import listed
from dso_agent.model.game import Equilibrium, Game
from dso_agent.model.homes import HomeModel, HomeModels
from dso_agent.numerics.box import Box
from household.arrays import Vector, as_matrix
from household.home import Home
from scenarios.errors import InputError
from scenarios.operator import Operator
from stackelgrid.study.optimum.reference import Effort, Reference

_ZETAS = (10.0, 100.0)
"""Weights on the complementarity gap, times a typical sensitivity: first mild, then exact."""

_SPREADS = (0.3, 0.1, 0.6)
"""How far later starts lie from the best tariff so far, as shares of its size."""

_ROUGH, _FINE = 1e-6, 1e-8
"""Shares of the objective to which each start, and then the best, is solved."""

IPOPT_WORK = 2500
"""Homes times slots. Beyond this Ipopt takes many minutes a start, and is left out by default."""


def best_revenue(operator: Operator, homes: Sequence[Home], effort: Effort) -> Reference:
    """From each start, Ipopt and the separable DCP both descend; the best result is polished.

    `[tariff] min` and `max` hold. `max_step` limits the way to a tariff, not the tariff.
    """
    with threadpool_limits(limits=1):
        truth = _Truth(operator, homes)
        if (use_ipopt := effort.use_ipopt) is None:
            use_ipopt = len(homes) * operator.horizon.slots <= IPOPT_WORK
        ipopt = _ipopt(truth) if use_ipopt else None
        rough, rng = truth.problem(truth.flat, _ROUGH), np.random.default_rng(effort.seed)
        best, by_ipopt = truth.flat, []
        for number in range(effort.starts):
            spread = (
                _SPREADS[number % len(_SPREADS)] * float(abs(best.tariff).mean()) * (number > 0)
            )
            move = spread * rng.normal(size=len(best.tariff))
            start = truth.game.follow(best, truth.region.clip(best.tariff + move - move.mean()))
            found = [rough.solve(start, WIDEST if number == 0 else WIDEST / 10)]
            if ipopt:
                ended = truth.game.follow(start, truth.region.clip(ipopt(start.tariff)))
                by_ipopt.append(rough.predicted(ended))
                found.append(rough.solve(ended, WIDEST / 300))
            best = min(best, *found, key=rough.predicted)
            effort.on_start(number + 1, rough.predicted(best))
        for share in (WIDEST / 30, WIDEST / 1000):
            best = truth.problem(best, _FINE).solve(best, share)
    return Reference(
        best.tariff,
        rough.predicted(best),
        rough.predicted(truth.flat),
        best.response.offtake_kw,
        best.congestion_signal,
        by_ipopt,
    )


class _Truth:
    """The game with every home's true parameters."""

    def __init__(self, operator: Operator, homes: Sequence[Home]) -> None:
        if by_cost := [home.name for home in homes if home.minimises_cost]:
            raise InputError(
                f"{operator.source}: the optimum of the paper's game is defined for comfort homes "
                f'only, but controller is "cost" in the file of {listed(by_cost)}. '
                "Use comfort homes, or reference --goal peak."
            )
        slots = operator.horizon.slots
        self.capacity_kw = operator.capacity_kw
        self.models = [
            HomeModel(home.comfort_sensitivity, home.target, home.limits()) for home in homes
        ]
        self.game = Game([HomeModels(self.models)], operator.capacity_kw)
        self.objective = Objective(operator)
        self.region = Box(operator.rules.lowest, operator.rules.highest)
        diagonals = [as_matrix(home.comfort_sensitivity, slots).diagonal() for home in homes]
        self.sensitivity = float(np.mean(diagonals)) or 1.0
        self.flat = self.game.equilibrium(self.objective.flat_tariff, np.zeros(slots))

    def problem(self, near: Equilibrium, share: float) -> DcpProblem:
        size = abs(self.objective(near.tariff, near.response.offtake_kw))
        tolerance = share * max(size, 0.1 * self.objective.penalty(near.tariff), 1e-3)
        return DcpProblem(self.game, self.objective, self.region, self.sensitivity, tolerance)


def _ipopt(truth: _Truth) -> Callable[[Vector], Vector]:
    from stackelgrid.study.optimum.ipopt import Ipopt

    splits = [
        GapSplit(
            truth.models, truth.capacity_kw, truth.objective, truth.region, zeta / truth.sensitivity
        )
        for zeta in _ZETAS
    ]
    solvers = [Ipopt(split) for split in splits]

    def solve(tariff: Vector) -> Vector:
        point = splits[0].start(tariff)
        for solver in solvers:
            point = solver.solve(point)
        return splits[0].tariff(point)

    return solve
