"""Runs one method against a community and returns what it found."""

from collections.abc import Callable, Sequence

import numpy as np
from threadpoolctl import threadpool_limits

from dso_agent.community.interactions import BudgetSpent, Community
from dso_agent.community.link import Link
from dso_agent.community.observation import Observation, Record
from dso_agent.conclusion.summary import summarise
from dso_agent.errors import RunError
from dso_agent.estimation.estimator import Estimator
from dso_agent.methods import hybrid, paper, zeroth_order
from dso_agent.result import Result, StopReason
from dso_agent.settings import Settings, check_method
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
) -> Result:
    check_method(operator, settings)
    community = Community(operator, link, settings.budget, record, on_interaction, settings.seed)
    estimator = Estimator(community, settings.method in ("hybrid", "paper"), known_limits)
    rng = np.random.default_rng(settings.seed)
    stop_reason: StopReason = "converged"
    try:
        # One thread is faster on matrices this small, and gives the same bits on any core count.
        with threadpool_limits(limits=1):
            match settings.method:
                case "hybrid" | "meter":
                    hybrid.run(community, estimator, rng)
                case "paper":
                    paper.run(community, estimator, settings, rng)
                case "zeroth-order":
                    zeroth_order.run(community, settings.step_size, rng)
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
