"""`hybrid` and `meter`: probe, estimate, solve the estimated game, validate.

They differ only in the estimator. `meter` models all homes from their readings; `hybrid` does so
only for those that share no schedule or that the schedule model cannot explain.
"""

import numpy as np

from dso_agent.community.interactions import Community
from dso_agent.estimation.estimator import Estimator
from dso_agent.estimation.schedules import survey
from dso_agent.methods.probing import probe, probe_radius, random_direction
from dso_agent.methods.trust_region import Search

_MOST_PROBES = 5
"""Random probes in a row. A sensitivity that is still unsettled then goes on settling later."""

_MOST_MENDS = 3


def run(community: Community, estimator: Estimator, rng: np.random.Generator) -> None:
    if community.goal.unbeatable(community.start()):
        return
    search = Search(community, rng)
    while True:
        _probe_and_fit(community, estimator, rng)
        candidate = search.propose(estimator)
        if candidate is not None:
            search.validate(candidate)
        elif not search.double_check(estimator):
            break
    settle(community)


def settle(community: Community) -> None:
    """The search may end on a tariff that is not quite acceptable. Mend that one."""
    goal, answer = community.goal, community.centre
    for _ in range(_MOST_MENDS):
        if goal.acceptable(answer) or goal.rank(answer) >= goal.rank(community.best):
            break
        answer = community.ask(goal.made_acceptable(answer, community.allowed()), "candidate")


def _probe_and_fit(community: Community, estimator: Estimator, rng: np.random.Generator) -> None:
    """Ask only what the models still lack: at random for a sensitivity, or along the bill."""
    slots = community.operator.horizon.slots
    if len(community.seen) > 1:
        estimator.fit_schedules(community.centre)
    for _ in range(_MOST_PROBES):
        if not (estimator.unsure and estimator.scheduled):
            break
        probe(community, community.centre, probe_radius(community) * random_direction(rng, slots))
        estimator.fit_schedules(community.centre)
        if estimator.wants_survey:
            _survey(community, estimator)
    if len(estimator.metered):
        if all(one.phase in ("start", "probe") for one in community.seen):
            _blind_step(community)
        latest = community.seen[-1]
        move = community.goal.gradient_probe(latest, community.tariff_scale)
        if latest.phase != "probe" and move is not None:
            # Up and down by turns, so that a kink under the candidates is seen from both sides.
            side = (-1) ** sum(one.phase == "candidate" for one in community.seen)
            probe(community, latest, side * move)
            estimator.fit_schedules(community.centre)


def _survey(community: Community, estimator: Estimator) -> None:
    _blind_step(community)  # a survey sees only what is free to move, so take it nearer the end
    base, size = community.seen[-1], survey.PROBE_SHARE * probe_radius(community)
    for direction in np.eye(len(base.tariff)):
        probe(community, base, size * direction)
    estimator.take_survey(base)
    estimator.fit_schedules(community.centre)


def _blind_step(community: Community) -> None:
    tariff = community.goal.blind_step(community.centre, community.allowed())
    community.ask(tariff, "iterate")
