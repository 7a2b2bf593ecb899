"""Homes to first order: each stays on the face where it is now, and its offtake is affine."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from dso_agent.model.game import Response
from household.arrays import Matrix, Vector


@dataclass(frozen=True, eq=False)
class Tangent:
    sensitivity: float
    price_response: Matrix
    """How far offtake falls for each unit of congestion signal."""
    error_kw: float
    """By how much it missed the probe that measured `sensitivity`."""


class Tangents:
    """One quadratic for any number of homes, which take `offtake_kw` at this tariff and signal."""

    def __init__(
        self, homes: Sequence[Tangent], tariff: Vector, signal: Vector, offtake_kw: Matrix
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
