"""The paper's goal: the objective (3a), while a congestion signal holds the capacity."""

from typing import get_args

import numpy as np

from dso_agent.dcp.candidate import DcpProblem
from dso_agent.dcp.objective import Objective
from dso_agent.goals.goal import Answered
from dso_agent.model.game import Game
from dso_agent.numerics.box import Box
from dso_agent.settings import Method
from household.arrays import Matrix, Vector
from scenarios.operator import Operator

_EXACT_GAIN, _METERED_GAIN = 1e-6, 3e-6
"""Shares of the objective that are worth another interaction. The first is as small as the
clearing's tolerance lets the DSO see; a meter model cannot place kinks finely enough for it."""


class Revenue:
    methods: tuple[Method, ...] = get_args(Method)

    def __init__(self, operator: Operator) -> None:
        self.signal_capacity_kw = operator.capacity_kw
        self.groups = [np.arange(len(operator.register))]
        self._operator, self._objective = operator, Objective(operator)

    def objective(self, tariff: Vector, home_offtake_kw: Matrix) -> float:
        return self._objective(tariff, home_offtake_kw.sum(axis=0))

    def merit(self, answer: Answered) -> float:
        return answer.objective

    def acceptable(self, answer: Answered) -> bool:
        return True

    def rank(self, answer: Answered) -> tuple[float, ...]:
        return (answer.objective,)

    def least_gain(self, centre: Answered, metered: bool, noise_kw: float) -> float:
        size = max(abs(centre.objective), 0.01 * self._objective.penalty(centre.tariff), 1e-9)
        noise = noise_kw * float(np.linalg.norm(centre.tariff @ self._objective.billing))
        return max((_METERED_GAIN if metered else _EXACT_GAIN) * size, noise)

    def tariff_scale(self, flat: Answered) -> float:
        """The flat tariff, or half of what the mean offtake alone would call for."""
        pull = abs(self._objective.billing @ flat.offtake_kw).mean()
        wanted = pull / (2 * self._operator.lambda_ * self._operator.horizon.slot_hours)
        return max(abs(self._operator.mean_tariff), float(wanted) / 2) or 1.0

    def blind_step(self, centre: Answered, allowed: Box) -> Vector:
        """Half way to the tariff that would be best if the homes did not respond."""
        objective = self._objective
        gradient = objective.penalty_gradient(centre.tariff) - objective.billing @ centre.offtake_kw
        caution = np.linalg.eigvalsh(objective.hessian)[0] * np.eye(len(gradient))
        return allowed.newton_point(centre.tariff, gradient, objective.hessian + caution)

    def probe_direction(self, base: Answered) -> Vector:
        """`−Λᵀy`.

        The revenue's gradient holds the Jacobian of offtake only as `BᵀΛᵀy`, and `B` is symmetric,
        so this one probe measures it. It also crosses every kink on which a minimum can rest.
        """
        return -(base.tariff @ self._objective.billing)

    def problem(
        self, game: Game, centre: Answered, region: Box, sensitivity: float, tolerance: float
    ) -> DcpProblem:
        return DcpProblem(game, self._objective, region, sensitivity, tolerance)
