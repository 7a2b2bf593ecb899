"""Homes in the parametric form (5): `x(y, ν) = proj(Θ_A·y − Θ_b − ½·Aᵀν)`."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dso_agent.model.game import Model, Response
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


class Sample:
    """A few homes that stand for `weight` times as many, which take `taken_kw` at this question."""

    def __init__(
        self, model: Model, weight: float, tariff: Vector, signal: Vector, taken_kw: Vector
    ) -> None:
        self._model, self._weight = model, weight
        self._rest_kw = taken_kw - weight * model.respond(tariff, signal).offtake_kw

    def respond(self, tariff: Vector, signal: Vector) -> Response:
        own = self._model.respond(tariff, signal)
        gradient = self._weight * own.gradient
        gradient[len(tariff) :] += self._rest_kw
        cost = self._weight * own.cost + float(signal @ self._rest_kw)
        return Response(cost, gradient, self._weight * own.curvature)


@dataclass(frozen=True, eq=False)
class Linearisation:
    """A home to first order: its active set stays as it is, so its offtake is affine."""

    sensitivity: float
    price_response: Matrix
    """How far offtake falls for each unit of congestion signal."""
    error_kw: float
    """By how much it missed the probe that measured `sensitivity`."""


class LinearisedHomes:
    """One quadratic for any number of homes, which take `offtake_kw` at this tariff and signal."""

    def __init__(
        self, homes: Sequence[Linearisation], tariff: Vector, signal: Vector, offtake_kw: Matrix
    ) -> None:
        powers = np.array([home.sensitivity for home in homes]) ** np.arange(3)[:, None]
        plain, mixed, squared = np.tensordot(powers, [home.price_response for home in homes], 1)
        self._origin = np.r_[tariff, signal]
        self._gradient = np.r_[powers[1] @ offtake_kw, offtake_kw.sum(axis=0)]
        self._curvature = np.block([[squared, mixed], [mixed, plain]])

    def respond(self, tariff: Vector, signal: Vector) -> Response:
        move = np.r_[tariff, signal] - self._origin
        fall = self._curvature @ move
        cost = float((self._gradient - fall / 2) @ move)
        return Response(cost, self._gradient - fall, self._curvature)
