"""What is minimised, what is acceptable, and the best tariff on a model."""

from collections.abc import Callable

from dso_agent.goals.goal import Goal
from dso_agent.goals.peak import Peak
from dso_agent.goals.revenue import Revenue
from scenarios.operator import GoalName, Operator

_GOALS: dict[GoalName, Callable[[Operator], Goal]] = {"revenue": Revenue, "peak": Peak}


def goal_of(operator: Operator) -> Goal:
    return _GOALS[operator.goal](operator)
