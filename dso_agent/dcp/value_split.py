"""The split that separates by home, for any number of homes and any model of them.

Proposition 1 penalises a schedule's complementarity gap. Penalise instead what the schedule
costs the homes beyond their least cost `W`, with weight `1/ε`, and the schedules can be
minimised out, home by home:

    J_ε(y) = [penalty(y) − W(y, 0)/ε] − [−W(y, −ε·dt·Λᵀy)/ε] = g(y) − p(y),

where the second argument of `W` shifts the congestion signal. `W` is concave, so `g` and `p` are
convex. `J_ε` is smooth, lies below `J`, and tends to it as the width `ε` shrinks.
"""

from dataclasses import dataclass

import numpy as np

from dso_agent.dcp.objective import Objective
from dso_agent.model.game import Equilibrium, Game
from dso_agent.numerics import newton
from dso_agent.numerics.box import Box
from dso_agent.numerics.newton import Local
from household.arrays import Vector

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

        lowest = newton.minimise(
            lambda tariff, near: tilted(self.game.follow(near, tariff)),
            tilted(start.state[0]),
            self.region,
            self.objective.hessian,
            self.tolerance,
        )
        return start if lowest.state is start.state[0] else self.at(lowest.state, start.state[1])

    def polish(self, start: Local[Pair]) -> Local[Pair]:
        """Descend on `g − p` with the curvature of `p` too. At a small width tangents crawl."""
        return newton.minimise(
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
