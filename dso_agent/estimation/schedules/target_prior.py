"""`r̃ = −Θ_b` as a desired profile, less a cost of energy, plus a reward for feeding in.

A battery desires nothing, so its charging and discharging share one cost in each slot. Seeing
either one therefore tells where the other begins. Sizes are multiples of the home's own scale.
"""

from functools import lru_cache

import numpy as np
from scipy import sparse

from household.arrays import Matrix, Vector
from household.layout import Layout

_DESIRED_SPREAD = 1.0
"""How far a desired profile lies from what the home did."""

_PRICE_STEP, _FEED_IN_STEP, _PRICE_LEVEL = 0.5, 0.1, 10.0
"""How much the cost of energy changes from one slot to the next, and how large it can be."""

_BATTERY = ("charge", "discharge_home", "discharge_grid")


class TargetPrior:
    """The map from the three parts to `r̃`, and a Gaussian prior on them."""

    def __init__(self, layout: Layout) -> None:
        self._desired = np.ones(layout.size, dtype=bool)
        for name in _BATTERY:
            self._desired[layout.blocks.get(name, slice(0))] = False
        profile = np.eye(layout.size)[:, self._desired]
        self.design: Matrix = np.hstack([profile, -layout.offtake.T, layout.injection.T])
        steps = np.diff(np.eye(layout.slots), axis=0)
        roughness, level = steps.T @ steps, np.eye(layout.slots) / _PRICE_LEVEL**2
        self.precision = sparse.block_diag(
            [
                sparse.identity(self._desired.sum()) / _DESIRED_SPREAD**2,
                sparse.csc_matrix(roughness / _PRICE_STEP**2 + level),
                sparse.csc_matrix(roughness / _FEED_IN_STEP**2 + level),
            ],
            format="csc",
        )
        self._stacks: dict[int, sparse.csc_matrix] = {}

    def cost(self, action: Vector) -> Vector:
        """The prior's linear term, which centres the desired profile on this action."""
        cost = np.zeros(self.design.shape[1])
        cost[: self._desired.sum()] = -action[self._desired] / _DESIRED_SPREAD**2
        return cost

    def stacked(self, answers: int) -> sparse.csc_matrix:
        """`design`, once for each answer."""
        if answers not in self._stacks:
            once = sparse.csc_matrix(self.design)
            self._stacks[answers] = sparse.vstack([once] * answers, format="csc")
        return self._stacks[answers]


target_prior_of = lru_cache(maxsize=64)(TargetPrior)
