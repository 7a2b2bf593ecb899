"""How far the community's offtake falls with the congestion signal: the clearing's Hessian."""

from copy import copy, deepcopy

import numpy as np

from dso_agent.community.observation import Observation, Round, Rounding
from dso_agent.community.stillness import Actions, PriceResponses
from household.arrays import Mask, Matrix, Vector
from scenarios.operator import Operator

_FIRST_GUESS = 0.75
"""For one home, before anything is known. Each device that is free to move adds about a half."""


class ClearingHessian:
    """Read from exact schedules where there are any, and learned by secants for other homes.

    It lasts from one interaction to the next through `remember` alone, and a clearing works on a
    `draft`. A resumed run therefore asks the very questions that an unbroken one would.
    """

    def __init__(self, operator: Operator) -> None:
        self.responses = PriceResponses(operator)
        self.rounding = Rounding(len(operator.register))
        self._per_home: Matrix = _FIRST_GUESS * np.eye(operator.horizon.slots)
        self._round: Round | None = None
        self._recent: tuple[Actions, ...] = ()
        self._remembered: tuple[Actions, ...] = ()

    def draft(self) -> "ClearingHessian":
        draft = copy(self)
        draft.rounding = deepcopy(self.rounding)
        return draft

    def remember(self, observation: Observation) -> None:
        for one in observation.rounds:
            self.note(one, observation.actions)
        self._round, self._recent = None, ()
        self._remembered = (observation.actions, *self._remembered[:1])

    def note(self, new: Round, actions: Actions) -> None:
        """Take in the next round under the same tariff."""
        self.rounding.note(new.offtake_kw)
        old, self._round, self._recent = self._round, new, (actions, *self._recent[:1])
        if old is not None and (opaque := self._opaque()).any():
            step = new.congestion_signal - old.congestion_signal
            expected_kw = abs(self._per_home @ step).max() * opaque.sum()
            if expected_kw > 5 * self.rounding.spread_kw():
                fall_kw = (old.offtake_kw - new.offtake_kw)[opaque].mean(axis=0)
                self._per_home = _secant_update(self._per_home, step, fall_kw)

    def matrix(self) -> Matrix:
        """At the latest round."""
        opaque = self._opaque()
        exact = self.responses.at(self._recent + self._remembered, (~opaque).nonzero()[0].tolist())
        return sum(exact.values(), opaque.sum() * self._per_home)

    def _opaque(self) -> Mask:
        hidden = np.array([action is None for action in self._recent[0]])
        return hidden | (self.rounding.steps_kw() > 0)


def _secant_update(hessian: Matrix, step: Vector, fall_kw: Vector) -> Matrix:
    """BFGS with Powell's damping, which keeps the matrix positive definite."""
    expected = hessian @ step
    predicted, observed = float(step @ expected), float(step @ fall_kw)
    if predicted <= 0:
        return hessian
    if observed < 0.2 * predicted:
        share = 0.8 * predicted / (predicted - observed)
        fall_kw = share * fall_kw + (1 - share) * expected
    gained = np.outer(fall_kw, fall_kw) / (step @ fall_kw)
    return hessian + gained - np.outer(expected, expected) / predicted
