"""Runs one method against a community and returns what it found."""

from collections.abc import Callable, Sequence
from contextlib import ExitStack
from functools import cache

import numpy as np
from threadpoolctl import threadpool_limits

from dso_agent.community.interactions import BudgetSpent, Community
from dso_agent.community.observation import Link, Observation, Record
from dso_agent.conclusion.summary import summarise
from dso_agent.errors import RunError
from dso_agent.estimation.estimator import Estimator
from dso_agent.methods import hybrid, paper, probing
from dso_agent.result import Result, StopReason
from dso_agent.settings import Settings, check_method
from dso_agent.workers import Pool, local_pool, usable_cores
from household.limits import Limits
from household.projection import ProjectionError
from scenarios.operator import Operator


def design(
    operator: Operator,
    link: Link,
    settings: Settings,
    *,
    record: Record | None = None,
    known_limits: Sequence[Limits] | None = None,
    on_interaction: Callable[[Observation], None] | None = None,
    workers: int | None = None,
) -> Result:
    check_method(operator, settings)
    community = Community(operator, link, settings.budget, record, on_interaction, settings.seed)
    stack, workers = ExitStack(), workers or usable_cores()

    @cache
    def pool() -> Pool:
        return stack.enter_context(local_pool(workers, may_fork=False)) if workers > 1 else Pool()

    estimator = Estimator(community, settings.method in ("hybrid", "paper"), known_limits, pool)
    rng = np.random.default_rng(settings.seed)
    stop_reason: StopReason = "converged"
    try:
        # One thread is faster on matrices this small, and gives the same bits on any core count.
        with stack, threadpool_limits(limits=1):
            match settings.method:
                case "hybrid" | "meter":
                    hybrid.run(community, estimator, rng)
                case "paper":
                    paper.run(community, estimator, settings, rng)
                case "zeroth-order":
                    probing.zeroth_order(community, settings.step_size, rng)
    except BudgetSpent:
        stop_reason = "budget"
    except ProjectionError as error:
        raise RunError(
            f"The DSO could not solve its model of a home: {error}. "
            "Run again with --method meter, which needs no such model."
        ) from error
    community.finish()
    community.ask_without_signal()
    result = summarise(community, estimator, settings, stop_reason)
    return result.model_copy(update={"warnings": [*result.warnings, *link.warnings]})
