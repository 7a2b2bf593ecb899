"""The community as a method sees it: a tariff in, an observation out.

This is the only holder of the link, so it is where every interaction and round is counted, the
regulator's limits are enforced, and the journal is written.
"""

from collections.abc import Callable

import numpy as np

from dso_agent.community.clearing import Clearing
from dso_agent.community.clearing_hessian import ClearingHessian
from dso_agent.community.link import Link, Replies
from dso_agent.community.observation import Observation, Record
from dso_agent.community.rounding import Rounding
from dso_agent.goals import goal_of
from dso_agent.numerics.box import Box
from household.arrays import Vector
from scenarios.operator import Operator


class BudgetSpent(Exception):
    """Raised in place of the first interaction that the budget does not allow."""


class Community:
    best: Observation
    """The best acceptable answer. The first tariff is flat, so this is never worse than flat."""
    centre: Observation
    """The answer with the lowest merit, around which the search goes on."""

    def __init__(
        self,
        operator: Operator,
        link: Link,
        budget: int,
        record: Record | None = None,
        on_interaction: Callable[[Observation], None] | None = None,
    ) -> None:
        self.operator = operator
        self.goal = goal_of(operator)
        self.seen: list[Observation] = []
        self._link, self._record, self._on_interaction = link, record, on_interaction
        self._replay = list(record.finished) if record else []
        self._rounds = record.rounds_asked if record else 0
        self._budget = max(budget, len(self._replay))
        self._hessian = ClearingHessian(operator)

    @property
    def rounds(self) -> int:
        return self._rounds

    @property
    def rounding(self) -> Rounding:
        return self._hessian.rounding

    @property
    def tariff_scale(self) -> float:
        return self.goal.tariff_scale(self.seen[0])

    def allowed(self) -> Box:
        """The tariffs that the regulator lets the DSO send next."""
        rules = self.operator.rules
        bounds = Box(rules.lowest, rules.highest)
        return bounds & Box.around(self.centre.tariff, rules.max_step) if self.seen else bounds

    def start(self) -> Observation:
        return self.ask(self.operator.flat_tariff, "start")

    def ask(self, tariff: Vector, phase: str, expected_signal: Vector | None = None) -> Observation:
        """One interaction, at the allowed tariff nearest to `tariff`.

        Callers go by the observation's own tariff. After a restart that is the journal's, so even
        a journal that another release wrote is used in full.
        """
        if len(self.seen) >= self._budget:
            raise BudgetSpent
        if self._replay:
            return self._accept(self._replay.pop(0))
        if not np.isfinite(tariff).all():
            raise ValueError("a method proposed a tariff that is not finite")
        tariff = self.allowed().clip(tariff)

        def one_round(signal: Vector) -> Replies:
            self._rounds += 1
            if self._record:
                self._record.note_round()
            return self._link.broadcast(tariff, signal)

        clearing = Clearing(
            self.operator,
            self.goal.signal_capacity_kw,
            one_round,
            self._hessian.draft(),
            first=not self.seen,
        )
        last = clearing.run(self._first_signal(expected_signal))
        objective = self.goal.objective(tariff, last.offtake_kw)
        observation = Observation(
            phase,
            tariff,
            objective,
            tuple(clearing.rounds),
            last.actions,
            self._rounds,
            last.silent,
        )
        if self._record:
            self._record.append(observation)
        return self._accept(observation)

    def finish(self) -> None:
        """Take in whatever the journal holds beyond the point where the method stopped."""
        while self._replay:
            self._accept(self._replay.pop(0))

    def _first_signal(self, expected: Vector | None) -> Vector:
        if self.goal.signal_capacity_kw is None or not self.seen:
            return np.zeros(self.operator.horizon.slots)
        return self.seen[-1].congestion_signal if expected is None else np.maximum(expected, 0.0)

    def _accept(self, observation: Observation) -> Observation:
        goal = self.goal
        if not self.seen:
            self.best = self.centre = observation
        if goal.merit(observation) < goal.merit(self.centre):
            self.centre = observation
        if goal.acceptable(observation) and goal.rank(observation) < goal.rank(self.best):
            self.best = observation
        self.seen.append(observation)
        self._hessian.remember(observation)
        if self._on_interaction:
            self._on_interaction(observation)
        return observation
