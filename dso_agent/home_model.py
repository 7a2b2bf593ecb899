"""Homes in the parametric form (5): `x(y, ν) = proj(Θ_A·y − Θ_b − ½·Aᵀν)`."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dso_agent.game import Response
from household.arrays import Vector, Weight, as_matrix, weigh
from household.limits import Limits
from household.projection import Projector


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

    def __init__(self, homes: Sequence[HomeModel]) -> None:
        self.homes = homes

    def respond(self, tariff: Vector, signal: Vector) -> Response:
        slots, cost = len(tariff), 0.0
        gradient, curvature = np.zeros((2, slots)), np.zeros((3, slots, slots))
        for home in self.homes:
            aim = home.aim(tariff, signal)
            action = home.projector.project(aim)
            offtake = home.limits.rows.layout.offtake @ action
            slope, weight = home.projector.face.slope, home.sensitivity
            cost += action @ (action - 2 * aim)
            gradient[0] += weigh(weight.T, offtake)
            gradient[1] += offtake
            if weight.ndim == 0:
                mixed = weight * slope
                curvature[0] += weight * mixed
            else:
                weight = as_matrix(weight, slots)
                mixed = weight @ slope
                curvature[0] += mixed @ weight.T
            curvature[1] += mixed
            curvature[2] += slope
        blocks = np.block([[curvature[0], curvature[1]], [curvature[1].T, curvature[2]]])
        return Response(cost, gradient.ravel(), blocks)
