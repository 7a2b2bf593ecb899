"""Homes in the parametric form (5): `x(y, ν) = proj(Θ_A·y − Θ_b − ½·Aᵀν)`."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dso_agent.model.game import Response
from household.arrays import Matrix, Vector, Weight, weigh
from household.limits import Limits
from household.projection import Projector

LARGE = 6000
"""Homes times slots. Beyond this the homes' kinks average out, and solving them all is slow."""


@dataclass(frozen=True, eq=False)
class HomeModel:
    sensitivity: Weight
    """`Π`, so that `Θ_A = −½·AᵀΠᵀ`."""
    target: Vector
    """`−Θ_b`."""
    limits: Limits

    @cached_property
    def projector(self) -> Projector:
        return Projector(self.limits)

    def aim(self, tariff: Vector, signal: Vector) -> Vector:
        """The point that the home projects."""
        pressure = weigh(self.sensitivity, tariff) + signal
        return self.target - pressure @ self.limits.rows.layout.offtake / 2

    def act(self, tariff: Vector, signal: Vector) -> Vector:
        return self.projector.project(self.aim(tariff, signal))


class HomeModels:
    """Adds up the costs of homes that are each solved alone."""

    def __init__(self, homes: Sequence[HomeModel], offsets: Matrix | None = None) -> None:
        self.homes, self._offsets = homes, offsets

    def respond(self, tariff: Vector, signal: Vector) -> Response:
        slots, cost = len(tariff), 0.0
        gradient, curvature = np.zeros((2, slots)), np.zeros((2, slots, 2, slots))
        blocks = np.zeros((3, slots, slots))  # Π·S·Πᵀ, Π·S and S, with S the price response
        for index, home in enumerate(self.homes):
            own = tariff if self._offsets is None else tariff + self._offsets[index]
            aim = home.aim(own, signal)
            action = home.projector.sketch(aim)
            offtake = home.limits.rows.layout.offtake @ action
            response, transposed = home.projector.face.price_response, home.sensitivity.T
            cost += float(action @ (action - 2 * aim))
            gradient[0] += weigh(transposed, offtake)
            gradient[1] += offtake
            mixed = weigh(transposed, response).T
            blocks[0] += weigh(transposed, mixed)
            blocks[1] += mixed
            blocks[2] += response
        curvature[0, :, 0], curvature[0, :, 1], curvature[1, :, 1] = blocks
        curvature[1, :, 0] = blocks[1].T
        return Response(cost, gradient.ravel(), curvature.reshape(2 * slots, 2 * slots))
