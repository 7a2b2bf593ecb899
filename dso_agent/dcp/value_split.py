"""The split that separates by home, for any number of homes and any model of them.

Proposition 1 penalises a schedule's complementarity gap. Penalise instead what the schedule
costs the homes beyond their least cost `W`, with weight `1/ε`, and the schedules can be
minimised out, home by home:

    J_ε(y) = [penalty(y) − W(y, 0)/ε] − [−W(y, −ε·dt·Λᵀy)/ε] = g(y) − p(y),

where the second argument of `W` shifts the congestion signal. `W` is concave, so `g` and `p` are
convex. `J_ε` is smooth, lies below `J`, and tends to it as the width `ε` shrinks.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np
from scipy import linalg

from dso_agent.dcp.objective import Objective
from dso_agent.model.game import Equilibrium, Game
from dso_agent.numerics.box import Box
from household.arrays import Matrix, Vector

State = TypeVar("State")

_MAX_TRIALS = 25


@dataclass(frozen=True, eq=False)
class Local(Generic[State]):
    """A function to second order at one tariff, and whatever speeds up the next evaluation."""

    tariff: Vector
    value: float
    gradient: Vector
    hessian: Matrix
    state: State


def minimise(
    evaluate: Callable[[Vector, State], Local[State]],
    here: Local[State],
    region: Box,
    least_curvature: Matrix,
    tolerance: float,
) -> Local[State]:
    """Descend until a step promises less than `tolerance`. The value never rises."""
    hessian = _at_least(here.hessian, least_curvature)
    for _ in range(_MAX_TRIALS):
        tariff = region.newton_point(here.tariff, here.gradient, hessian)
        step = tariff - here.tariff
        promised = -(here.gradient @ step + step @ hessian @ step / 2)
        if promised < tolerance:
            break
        trial = evaluate(tariff, here.state)
        jump = trial.gradient - here.gradient - hessian @ step
        if trial.value > here.value - 0.3 * promised and jump @ step > 0:
            # The step crossed a kink. Land on it, where its curvature can be seen.
            beyond = (trial.value - here.value + promised) / (jump @ step)
            share = float(np.clip(1 - beyond, 0.02, 0.9))
            landed = evaluate(here.tariff + share * step, here.state)
            trial = min(trial, landed, key=lambda local: local.value)
        if trial.value < here.value - 0.01 * promised:
            here, hessian = trial, _at_least(trial.hessian, least_curvature)
        elif jump @ step > step @ hessian @ step / 2:
            hessian = hessian + np.outer(jump, jump) / (
                jump @ step
            )  # the jump is the kink's normal
        else:
            hessian = 3 * hessian
    return here


def _at_least(hessian: Matrix, floor: Matrix) -> Matrix:
    ratios, directions = linalg.eigh(hessian, floor)
    weighted = floor @ directions
    return (weighted * np.maximum(ratios, 1.0)) @ weighted.T


Pair = tuple[Equilibrium, Equilibrium]
"""The equilibria behind `g` and behind `p`."""


@dataclass(frozen=True, eq=False)
class ValueSplit:
    game: Game
    objective: Objective
    region: Box
    width: float
    tolerance: float

    def at(self, plain: Equilibrium, near: Equilibrium | None = None) -> Local[Pair]:
        """`g − p` at the tariff of an equilibrium."""
        tariff, convex = plain.tariff, self._g(plain)
        lift = np.vstack([np.eye(len(tariff)), -self.width * self.objective.billing.T])
        shifted = self.game.follow(near or plain, tariff, lift[len(tariff) :] @ tariff)
        return Local(
            tariff,
            convex.value + shifted.cost / self.width,
            convex.gradient + shifted.response.gradient @ lift / self.width,
            convex.hessian - lift.T @ shifted.curvature @ lift / self.width,
            (plain, shifted),
        )

    def value(self, point: Local[Pair]) -> float:
        return point.value

    def tangent(self, point: Local[Pair]) -> Vector:
        return self._g(point.state[0]).gradient - point.gradient

    def minimise(self, tangent: Vector, start: Local[Pair]) -> Local[Pair]:
        def tilted(plain: Equilibrium) -> Local[Equilibrium]:
            g = self._g(plain)
            return Local(
                g.tariff,
                g.value - float(tangent @ g.tariff),
                g.gradient - tangent,
                g.hessian,
                plain,
            )

        lowest = minimise(
            lambda tariff, near: tilted(self.game.follow(near, tariff)),
            tilted(start.state[0]),
            self.region,
            self.objective.hessian,
            self.tolerance,
        )
        return start if lowest.state is start.state[0] else self.at(lowest.state, start.state[1])

    def polish(self, start: Local[Pair]) -> Local[Pair]:
        """Descend on `g − p` with the curvature of `p` too. At a small width tangents crawl."""
        return minimise(
            lambda tariff, near: self.at(self.game.follow(near[0], tariff), near[1]),
            start,
            self.region,
            self.objective.hessian,
            self.tolerance,
        )

    def _g(self, plain: Equilibrium) -> Local[Equilibrium]:
        tariff, slots = plain.tariff, len(plain.tariff)
        return Local(
            tariff,
            self.objective.penalty(tariff) - plain.cost / self.width,
            self.objective.penalty_gradient(tariff) - plain.response.gradient[:slots] / self.width,
            self.objective.hessian + plain.curvature[:slots, :slots] / self.width,
            plain,
        )
