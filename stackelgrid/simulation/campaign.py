"""Every rule over every day: the rule publishes, the homes answer, and the meters are billed."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, partial

from dso_agent.workers import Pool
from scenarios.history import PastDay
from scenarios.loading import Street
from scenarios.operator import Operator
from stackelgrid.arguments import Rule
from stackelgrid.simulation.outcome import Outcome, outcome_of
from stackelgrid.simulation.rules import LEARNING, Knowledge, Published, asked, publish
from stackelgrid.simulation.simulator import Simulator, simulating
from stackelgrid.simulation.store import Store

Outcomes = dict[Rule, list[Outcome]]

_BATCH_DAYS, _BATCH_HOME_DAYS = 31, 2000
"""A batch of days is long enough to keep the workers busy, and short enough to show progress."""


@dataclass(frozen=True)
class Campaign:
    street: Street
    rules: Sequence[Rule]
    delay: int
    seed: int

    @cached_property
    def operators(self) -> list[Operator]:
        return list(self.street.operators)

    def run(self, pool: Pool, store: Store | None, on_day: Callable[[str, bool], None]) -> Outcomes:
        """`on_day` gets a finished day's name, and whether it came from the store."""
        outcomes: Outcomes = {rule: [] for rule in self.rules}
        with simulating(self.street.homes, pool) as simulator:
            for rule, days in outcomes.items():
                for outcome, stored in self._days(rule, pool, simulator, store):
                    on_day(f"{self.operators[len(days)].horizon.date} {rule}", stored)
                    days.append(outcome)
        return outcomes

    def _days(
        self, rule: Rule, pool: Pool, simulator: Simulator, store: Store | None
    ) -> Iterator[tuple[Outcome, bool]]:
        past: list[PastDay] = []
        count, batch = len(self.operators), self._batch(rule, len(pool.workers))
        for start in range(0, count, batch):
            days = range(start, min(start + batch, count))
            kept = {day: store.get(rule, day) if store else None for day in days}
            missing = [day for day in days if kept[day] is None]
            published = dict(zip(missing, self._publish(rule, missing, past, pool), strict=True))
            readings = simulator.readings({day: published[day].tariff for day in missing})
            for day in days:
                operator = self.operators[day]
                outcome = kept[day] or outcome_of(operator, published[day], readings[day])
                if store and day in missing:
                    store.put(rule, day, outcome)
                if rule in LEARNING:
                    past.append(outcome.as_past(operator))
                yield outcome, day not in missing

    def _batch(self, rule: Rule, workers: int) -> int:
        if rule in LEARNING:
            return 1
        if rule == "asked":
            return 2 * workers
        return min(_BATCH_DAYS, 1 + _BATCH_HOME_DAYS * workers // len(self.street.homes))

    def _publish(
        self, rule: Rule, days: list[int], past: list[PastDay], pool: Pool
    ) -> Iterator[Published]:
        if rule == "asked":
            return pool.map(partial(asked, seed=self.seed), map(self.street.on, days))
        known = (Knowledge(self.operators[day], past, self.delay, self.seed) for day in days)
        return map(partial(publish, rule), known)
