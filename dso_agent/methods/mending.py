"""A search may end on a tariff that is not quite acceptable. This mends it."""

from collections.abc import Iterator

from dso_agent.community.interactions import Community
from dso_agent.community.observation import Observation
from household.arrays import Vector

_MOST_MENDS = 3


def mended(community: Community, answer: Observation) -> Iterator[Vector]:
    """Tariffs to ask, each before the next is drawn, while the answer could still be the result."""
    goal = community.goal
    for _ in range(_MOST_MENDS):
        if goal.acceptable(answer) or goal.rank(answer) >= goal.rank(community.best):
            return
        yield goal.made_acceptable(answer, community.allowed())
        answer = community.seen[-1]
