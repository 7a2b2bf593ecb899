"""The paper's goal: the objective (3a), while a congestion signal holds the capacity."""

from collections.abc import Iterator, Sequence

import numpy as np

from dso_agent.dcp.candidate import DcpProblem
from dso_agent.dcp.objective import Objective
from dso_agent.goals.goal import Answered, Estimate
from dso_agent.numerics.box import Box
from household.arrays import Matrix, Vector
from scenarios.operator import Operator

_EXACT_GAIN, _METERED_GAIN = 1e-6, 3e-6
"""Shares of the objective that are worth another interaction. The first is as small as the
clearing's tolerance lets the DSO see; a meter model cannot place kinks finely enough for it."""

_BILL_SHARE = 0.01
"""The share of the tariff by which the probe after each candidate of a meter model moves it."""

_EXACT_CHECK, _METERED_CHECK = 0.2, 0.04
"""Shares of the tariff by which the last probes move it. Schedules place every kink that a wide
probe passes; meter readings only tell of its two ends."""

_RESTART_WORK = 1500
"""Homes times slots. Larger games average their kinks out, and restarts in them are slow."""


class Revenue:
    smooth = True

    def __init__(self, operator: Operator) -> None:
        self.signal_capacity_kw = operator.capacity_kw
        self.groups = [np.arange(len(operator.register))]
        self._operator, self._objective = operator, Objective(operator)

    def compare_with(self, flat: Answered) -> None:
        """The paper's objective does not depend on it."""

    def objective(self, tariff: Vector, home_offtake_kw: Matrix) -> float:
        return self._objective(tariff, home_offtake_kw.sum(axis=0))

    def merit(self, answer: Answered) -> float:
        return answer.objective

    def acceptable(self, answer: Answered) -> bool:
        return True

    def rank(self, answer: Answered) -> tuple[float, ...]:
        return (answer.objective,)

    def least_gain(self, estimate: Estimate, noise_kw: float) -> float:
        centre = estimate.centre
        size = max(abs(centre.objective), 0.01 * self._objective.penalty(centre.tariff), 1e-9)
        noise = noise_kw * float(np.linalg.norm(centre.tariff @ self._objective.billing))
        return max((_METERED_GAIN if estimate.metered else _EXACT_GAIN) * size, noise)

    def unbeatable(self, answer: Answered) -> bool:
        return False

    def remarks(self, seen: Sequence[Answered], best: Answered) -> Iterator[str]:
        return iter(())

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

    def gradient_probe(self, base: Answered, tariff_scale: float, turn: int) -> Vector:
        """Up and down by turns, so that a kink under the candidates is seen from both sides."""
        return (-1) ** turn * self._along_bill(base, _BILL_SHARE, tariff_scale)

    def last_checks(self, estimate: Estimate, rng: np.random.Generator) -> list[Vector]:
        centre, share = estimate.centre, _EXACT_CHECK if estimate.fitted else _METERED_CHECK
        move = self._along_bill(centre, share, estimate.tariff_scale)
        return [centre.tariff + move, centre.tariff - move]

    def made_acceptable(self, answer: Answered, allowed: Box) -> Vector:
        return answer.tariff

    def problem(self, estimate: Estimate, tolerance: float) -> DcpProblem:
        small = estimate.centre.home_offtake_kw.size <= _RESTART_WORK
        return DcpProblem(
            estimate.game,
            self._objective,
            estimate.region,
            estimate.sensitivity,
            tolerance,
            restart_scale=estimate.tariff_scale if small else None,
        )

    def for_jumping_homes(self) -> None:
        return None

    def _along_bill(self, base: Answered, share: float, tariff_scale: float) -> Vector:
        """A move along `−Λᵀy`, as long as this share of the tariff.

        The revenue's gradient holds the Jacobian of offtake only as `BᵀΛᵀy`, and `B` is symmetric,
        so this one probe measures it. It also crosses every kink on which a minimum can rest.
        """
        weights = base.tariff @ self._objective.billing
        size = share * max(float(np.linalg.norm(base.tariff)), tariff_scale)
        return -size * weights / (np.linalg.norm(weights) or 1.0)
