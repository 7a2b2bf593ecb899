"""Remark 1: how long the next run of Algorithm 1 must be for a restart to pay, by bound (10)."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from dso_agent.community.interactions import Community
from dso_agent.dcp.objective import Objective
from dso_agent.methods.probing import Schedule
from household.arrays import Vector

SHORTEST, LONGEST = 2, 100
"""The bound means nothing at `K = 1`, where `log K = 0`, and may never favour the restart."""


@dataclass(frozen=True)
class Bound:
    """`𝒰` of Theorem 1. Its third term vanishes with the smoothing `β`, which is free to choose."""

    lipschitz: float
    smoothness: float
    lowest: float

    @staticmethod
    def estimated(community: Community, gradients: Sequence[Vector]) -> "Bound":
        """The constants, from the latest gradient estimates and the answers so far."""
        objective = Objective(community.operator)
        # For a direction uniform on the sphere, E‖ĝ‖² = T·‖∇J‖².
        lipschitz = float(np.sqrt(np.mean(np.square(gradients))))
        steepest = max(
            float(np.linalg.norm(objective.billing @ (new.offtake_kw - old.offtake_kw)))
            / max(float(np.linalg.norm(new.tariff - old.tariff)), 1e-12)
            for old, new in pairwise(community.seen)
        )
        flattest, *_, stiffest = np.tile(np.linalg.eigvalsh(objective.hessian), 2)
        lowest = community.best.objective - lipschitz**2 / (2 * flattest)
        return Bound(lipschitz, stiffest + 2 * steepest, lowest)

    def __call__(self, objective: float, iterations: int, schedule: Schedule) -> float:
        distance = (objective - self.lowest) / schedule.step
        bias = (self.smoothness * schedule.radius) ** 2 / 4
        variance = 4 * self.lipschitz**2 * self.smoothness * schedule.step
        total = distance + (bias + variance) * np.log(iterations)
        return float(schedule.slots * total / np.sqrt(iterations))


def next_k(
    bound: Bound, old: tuple[float, Schedule], done: int, new: tuple[float, Schedule]
) -> int:
    """The least `K₂` of rule (16). `old` and `new` are each a starting objective and a schedule."""
    for k in range(SHORTEST, LONGEST):
        if bound(new[0], k, new[1]) < bound(old[0], done + k, old[1]):
            return k
    return LONGEST
