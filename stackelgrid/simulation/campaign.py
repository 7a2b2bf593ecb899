"""Every rule over every day: a learning rule's days in order, and the others as cores allow."""

import heapq
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import dataclass
from functools import cached_property
from importlib import metadata
from itertools import accumulate

from dso_agent.journal.fingerprint import digest, fingerprint_of
from dso_agent.settings import Settings
from scenarios.history import PastDay
from scenarios.loading import Scenario
from stackelgrid.simulation.names import Rule
from stackelgrid.simulation.outcome import LEARNING, Job, Outcome
from stackelgrid.simulation.store import Store
from stackelgrid.simulation.workers import workers

Outcomes = dict[Rule, list[Outcome]]


@dataclass(frozen=True)
class Campaign:
    days: Sequence[Scenario]
    rules: Sequence[Rule]
    delay: int
    seed: int

    def run(
        self, processes: int, store: Store | None, on_day: Callable[[str, bool], None]
    ) -> Outcomes:
        """`on_day` gets a finished day's name, and whether it came from the store."""
        done: dict[tuple[Rule, int], Outcome] = {}
        pasts: dict[Rule, list[PastDay]] = {rule: [] for rule in self.rules}
        # Learning rules go first, since nothing else can shorten their chains.
        ready = sorted(
            (rule not in LEARNING, day, rule)
            for rule in self.rules
            for day in range(1 if rule in LEARNING else len(self.days))
        )
        running: dict[Future[Outcome], tuple[Rule, int]] = {}

        def finish(rule: Rule, day: int, outcome: Outcome, stored: bool) -> None:
            done[rule, day], operator = outcome, self.days[day].operator
            if store and not stored:
                store.put(rule, operator.horizon.date, self._inputs(rule, day), outcome)
            if rule in LEARNING and day + 1 < len(self.days):
                pasts[rule].append(outcome.as_past(operator))
                heapq.heappush(ready, (False, day + 1, rule))
            on_day(f"{operator.horizon.date} {rule}", stored)

        with workers(processes) as submit:
            while ready or running:
                if ready and len(running) < processes:
                    _, day, rule = heapq.heappop(ready)
                    operator, homes = self.days[day].operator, self.days[day].homes
                    date = operator.horizon.date
                    if store and (outcome := store.get(rule, date, self._inputs(rule, day))):
                        finish(rule, day, outcome, stored=True)
                    else:
                        job = Job(rule, operator, homes, [*pasts[rule]], self.delay, self.seed)
                        running[submit(job)] = rule, day
                else:
                    for future in wait(running, return_when=FIRST_COMPLETED).done:
                        finish(*running.pop(future), future.result(), stored=False)
        return {rule: [done[rule, day] for day in range(len(self.days))] for rule in self.rules}

    def _inputs(self, rule: Rule, day: int) -> str:
        alone, with_earlier = self._digests
        return with_earlier[day] if rule in LEARNING else alone[day]

    @cached_property
    def _digests(self) -> tuple[list[str], list[str]]:
        settings, version = Settings(seed=self.seed), metadata.version("stackelgrid")
        prints = (
            fingerprint_of(day.operator, settings, None, digest(day.homes)) for day in self.days
        )
        alone = [digest((version, *each.values())) for each in prints]
        chained = accumulate(alone, lambda *both: digest(both), initial=str(self.delay))
        return alone, list(chained)[1:]
