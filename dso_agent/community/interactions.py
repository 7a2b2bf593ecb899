"""The community as a method sees it: a tariff in, an observation out.

This is the only holder of the link, so it is where every interaction and round is counted, the
regulator's limits are enforced, and the journal is written.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from dso_agent.community.clearing import Clearing
from dso_agent.community.clearing_hessian import ClearingHessian
from dso_agent.community.observation import Link, Observation, Record, Replies, Rounding
from dso_agent.community.stillness import PriceResponses
from dso_agent.goals.goal import Goal
from dso_agent.goals.peak import Peak
from dso_agent.goals.revenue import Revenue
from dso_agent.numerics.box import Box
from household.arrays import Vector
from household.layout import layout_of
from household.tariff import Tariff, offsets_for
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
        seed: int = 0,
    ) -> None:
        self.operator = operator
        self.goal: Goal = Peak(operator) if operator.goal == "peak" else Revenue(operator)
        self.history: list[Observation] = []
        """Every interaction."""
        self.seen: list[Observation] = []
        """Those of the search. Today's tariff is only for the report, and changes no result."""
        self._link, self._record, self._on_interaction = link, record, on_interaction
        self._replay = list(record.finished) if record else []
        self._rounds = record.rounds_asked if record else 0
        self._alone = dict(record.alone) if record else {}
        self._replayed = len(self._replay)
        self._budget = max(budget, self._replayed)
        self._hessian = ClearingHessian(operator)
        names, slots = [one.name for one in operator.register], operator.horizon.slots
        self.offsets = (
            offsets_for(names, slots, operator.stagger, seed) if operator.stagger else None
        )

    @property
    def rounds(self) -> int:
        return self._rounds

    @property
    def rounding(self) -> Rounding:
        return self._hessian.rounding

    @property
    def price_responses(self) -> PriceResponses:
        return self._hessian.responses

    @cached_property
    def tariff_scale(self) -> float:
        return self.goal.tariff_scale(self.seen[0])

    @property
    def alike(self) -> list[Observation]:
        """Those of `seen` that differ in their prices alone. The flat tariff has no charge."""
        return self.seen[1:] if self.operator.capacity_price else self.seen

    @property
    def current(self) -> Observation | None:
        return next((one for one in self.history if one.phase == "current"), None)

    def allowed(self) -> Box:
        """The common tariffs that may be sent next, and stay within the rules with any offset."""
        rules, stagger = self.operator.rules, self.operator.stagger
        bounds = Box(rules.lowest + stagger, rules.highest - stagger)
        return bounds & Box.around(self.centre.tariff, rules.max_step) if self.seen else bounds

    def acceptable(self, observation: Observation) -> bool:
        """Whether it may be the result. Today's tariff never may."""
        return observation.phase != "current" and self.goal.acceptable(observation)

    def start(self) -> Observation:
        """Ask the flat tariff, and today's if there is one: with no offsets and no charge."""
        flat = self._interact(self.operator.flat_tariff, "start", None)
        if self.operator.current_tariff is not None:
            self._interact(self.operator.current_tariff, "current", None)
        return flat

    def ask(self, tariff: Vector, phase: str, expected_signal: Vector | None = None) -> Observation:
        """One interaction, at the allowed tariff nearest to `tariff`.

        Callers go by the observation's own tariff. After a restart that is the journal's, so even
        a journal that another release wrote is used in full.
        """
        if not np.isfinite(tariff).all():
            raise ValueError("a method proposed a tariff that is not finite")
        return self._interact(self.allowed().clip(tariff), phase, expected_signal)

    def ask_without_signal(self) -> None:
        """See what the flat, today's and the best tariff do alone: a round each, if they had one.

        A run that release 032f8e8 finished did not ask this, and reopening it needs no home.
        """
        if self._record and self._record.predates_alone and len(self.history) == self._replayed:
            return
        for observation in filter(None, (self.seen[0], self.current, self.best)):
            number = self.history.index(observation)
            if observation.congestion_signal.any() and number not in self._alone:
                replies = self._round(observation.sent, np.zeros(len(observation.tariff)))
                self._alone[number] = replies.offtake_kw.sum(axis=0)
                if self._record:
                    self._record.append_alone(number, self._alone[number])

    def offtake_alone_kw(self, observation: Observation) -> Vector | None:
        """What the homes took under this tariff with no signal. None if the goal uses none."""
        if self.goal.signal_capacity_kw is None:
            return None
        if not observation.congestion_signal.any():
            return observation.offtake_kw
        return self._alone.get(self.history.index(observation))

    def injections_kw(self, observation: Observation) -> list[Vector | None]:
        """What each home fed in, from its schedule or its report. None where it is unknown."""
        slots, register = self.operator.horizon.slots, self.operator.register
        reported = observation.homes.injections_kw or [None] * len(register)
        return [
            kw if action is None else layout_of(home.devices or (), slots).injection @ action
            for home, action, kw in zip(register, observation.actions, reported, strict=True)
        ]

    def adopt(self, goal: Goal) -> None:
        """Judge all answers, past and future, by this form of the goal."""
        self.goal = goal
        for observation in self.seen:
            self._judge(observation)

    def start_over(self) -> None:
        """Let the search forget all but the flat tariff. The best answer so far stays the best."""
        self.seen, self.centre = self.seen[:1], self.seen[0]

    def finish(self) -> None:
        """Take in whatever the journal holds beyond the point where the method stopped."""
        while self._replay:
            self._accept(self._replay.pop(0))

    def _interact(self, tariff: Vector, phase: str, expected_signal: Vector | None) -> Observation:
        if len(self.history) >= self._budget:
            raise BudgetSpent
        if self._replay:
            return self._accept(self._replay.pop(0))
        clearing = Clearing(
            self.operator,
            self.goal.signal_capacity_kw,
            partial(self._round, self._sent(tariff, phase)),
            self._hessian.draft(),
            first=not self.seen,
        )
        last = clearing.run(self._first_signal(expected_signal))
        observation = Observation(
            phase,
            tariff,
            self.goal.objective(tariff, last.offtake_kw),
            tuple(clearing.rounds),
            last.actions,
            self._rounds,
            last.silent,
            last.homes,
        )
        if self._record:
            self._record.append(observation)
        return self._accept(observation)

    def _round(self, tariff: Tariff, signal: Vector) -> Replies:
        self._rounds += 1
        if self._record:
            self._record.note_round()
        return self._link.broadcast(tariff, signal)

    def _sent(self, price: Vector, phase: str) -> Tariff:
        if phase in ("start", "current"):
            return Tariff(price)
        return Tariff(price, self.offsets, self.operator.capacity_price)

    def _first_signal(self, expected: Vector | None) -> Vector:
        if self.goal.signal_capacity_kw is None or not self.seen:
            return np.zeros(self.operator.horizon.slots)
        return self.seen[-1].congestion_signal if expected is None else np.maximum(expected, 0.0)

    def _accept(self, observation: Observation) -> Observation:
        sent = self._sent(observation.tariff, observation.phase)
        observation = replace(observation, offsets=sent.offsets, capacity_price=sent.capacity_price)
        observation = replace(observation, acceptable=self.acceptable(observation))
        self.history.append(observation)
        if observation.phase != "current":
            self.seen.append(observation)
            self._judge(observation)
            self._hessian.remember(observation)
        if self._on_interaction:
            self._on_interaction(observation)
        return observation

    def _judge(self, observation: Observation) -> None:
        goal = self.goal
        if observation is self.seen[0]:
            self.best = self.centre = observation
            goal.compare_with(observation)
        if goal.merit(observation) < goal.merit(self.centre):
            self.centre = observation
        if goal.acceptable(observation) and goal.rank(observation) < goal.rank(self.best):
            self.best = observation
