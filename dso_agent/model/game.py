"""The estimated game: models of the homes, joined by the shared capacity.

A home enters only through its least cost `V(y, ν)`, a concave function of the tariff and the
congestion signal whose gradient in `ν` is its offtake. The homes' costs simply add up, so the
work grows in step with their number, and everything that couples them has one entry a slot.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from dso_agent.numerics.box import Box
from household.arrays import Matrix, Vector

_CLEARED = 1e-10
"""Share of capacity. Gradients of the DC split divide this error by a small number."""

_SOFTNESS = 1e-8
"""Capacity gives by this share for each unit of signal, so that the signal is always unique."""

_MAX_STEPS = 40


@dataclass(frozen=True, eq=False)
class Response:
    """`V` at one question, with its derivatives in the stacked variable `(y, ν)`."""

    cost: float
    gradient: Vector
    curvature: Matrix
    """Minus the Hessian, so positive semidefinite."""
    parts: tuple["Response", ...] = ()
    """Of a game: what each of its models added."""

    @property
    def offtake_kw(self) -> Vector:
        return self.gradient[len(self.gradient) // 2 :]

    @property
    def price_response(self) -> Matrix:
        """How far offtake falls for each unit of congestion signal."""
        slots = len(self.gradient) // 2
        return self.curvature[slots:, slots:]

    @property
    def jacobian(self) -> Matrix:
        """Of the offtake, in the tariff."""
        slots = len(self.gradient) // 2
        return -self.curvature[slots:, :slots]


class Model(Protocol):
    """Any group of homes."""

    def respond(self, tariff: Vector, signal: Vector) -> Response: ...


@dataclass(frozen=True, eq=False)
class Equilibrium:
    tariff: Vector
    shift: Vector
    congestion_signal: Vector
    response: Response
    cost: float
    """`W = V − νᵀb` at its maximum over `ν`: the community's least cost within the capacity."""
    curvature: Matrix
    """The response's, with the congested slots' signal left to clear."""
    drift: Matrix
    """How the signal moves with `(y, shift)`."""


class Game:
    """Far from its data a model may be unable to meet the capacity. `highest_signal` keeps the
    signal finite there."""

    def __init__(
        self, models: Sequence[Model], capacity_kw: Vector | None, highest_signal: float = np.inf
    ) -> None:
        self._highest_signal = highest_signal
        self._models = models
        self._capacity_kw = capacity_kw

    def respond(self, tariff: Vector, signal: Vector) -> Response:
        parts = [model.respond(tariff, signal) for model in self._models]
        return Response(
            sum(part.cost for part in parts),
            np.sum([part.gradient for part in parts], axis=0),
            np.sum([part.curvature for part in parts], axis=0),
            tuple(parts),
        )

    def follow(self, near: Equilibrium, tariff: Vector, shift: Vector | None = None) -> Equilibrium:
        """The equilibrium at another tariff, found from a known one."""
        shift = np.zeros(len(tariff)) if shift is None else shift
        move = np.concatenate([tariff - near.tariff, shift - near.shift])
        return self.equilibrium(tariff, near.congestion_signal + near.drift @ move, shift)

    def equilibrium(
        self, tariff: Vector, guess: Vector, shift: Vector | None = None
    ) -> Equilibrium:
        """Clear the capacity by Newton's method, while the homes see `ν + shift`."""
        slots = len(tariff)
        offset = np.zeros(slots) if shift is None else shift
        drift = np.zeros((slots, 2 * slots))
        if self._capacity_kw is None:
            response = self.respond(tariff, offset)
            return Equilibrium(
                tariff, offset, np.zeros(slots), response, response.cost, response.curvature, drift
            )

        capacity, scale = self._capacity_kw, float(self._capacity_kw.mean()) or 1.0
        softness = _SOFTNESS * scale
        signals = Box(np.zeros(slots), np.full(slots, self._highest_signal))

        def evaluate(signal: Vector) -> tuple[Response, float, Vector]:
            response = self.respond(tariff, signal + offset)
            cost = response.cost - float(signal @ (capacity + softness * signal / 2))
            return response, cost, response.offtake_kw - capacity - softness * signal

        signal, reach = signals.clip(guess), 2.0
        response, cost, excess = evaluate(signal)
        for _ in range(_MAX_STEPS):
            if abs(signals.clip(signal + excess) - signal).max() <= _CLEARED * scale:
                break
            hessian = positive_part(response.price_response) + softness * np.eye(slots)
            trial = (signals & Box.around(signal, reach)).newton_point(signal, -excess, hessian)
            answer, step = evaluate(trial), trial - signal
            if answer[1] > cost or answer[2] @ step >= -0.1 * excess @ step:
                signal, (response, cost, excess) = trial, answer
                reach = max(reach, 2 * abs(step).max())
            else:
                reach = abs(step).max() / 3

        congested = ((signal > 0) & (signal < signals.upper)).nonzero()[0]
        coupling = response.curvature[slots + congested]
        hessian = positive_part(coupling[:, slots + congested]) + softness * np.eye(len(congested))
        drift[congested] = -np.linalg.solve(hessian, coupling)
        curvature = response.curvature + coupling.T @ drift[congested]
        return Equilibrium(tariff, offset, signal, response, cost, curvature, drift)


def positive_part(matrix: Matrix) -> Matrix:
    """The nearest positive semidefinite matrix."""
    values, vectors = np.linalg.eigh(matrix)
    return (vectors * np.maximum(values, 0.0)) @ vectors.T
