"""`hybrid` and `meter`: probe, estimate, solve the estimated game, validate.

They differ only in the estimator. `meter` models all homes from their readings; `hybrid` does so
only for those that share no schedule or that the schedule model cannot explain.

Where the homes' answers jump, no smooth model holds. The peak goal then goes on by feedback. For
the paper's game, `hybrid` starts over as `meter`, whose model looks past single jumps.
"""

from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np

from dso_agent.community.interactions import Community
from dso_agent.estimation import jumps
from dso_agent.estimation.estimator import Estimator
from dso_agent.methods.feedback import Feedback, price_corrections
from dso_agent.methods.probing import CLOSE_SHARE, probe, probe_radius, random_direction
from dso_agent.methods.trust_region import Search
from household.arrays import Vector

_MOST_PROBES = 5
"""Random probes in a row. A sensitivity that is still unsettled then goes on settling later."""


def run(community: Community, estimator: Estimator, rng: np.random.Generator) -> None:
    if community.goal.unbeatable(community.start()):
        return
    if community.operator.capacity_price:
        _ask_charge_alone(community)
    if by_feedback := community.goal.for_jumping_homes():
        _probe_for_jumps(community, rng)
    misled = estimator.many_jump if by_feedback else estimator.too_sensitive
    if _search(community, estimator, rng, misled):
        _ask_each(community, price_corrections(community, community.centre))
    elif by_feedback:
        community.adopt(by_feedback)
        _ask_each(community, Feedback(community, by_feedback, estimator.jumping).tariffs())
    else:
        community.start_over()
        _search(community, estimator, rng, lambda: False)


def _search(
    community: Community, estimator: Estimator, rng: np.random.Generator, misled: Callable[[], bool]
) -> bool:
    """The main loop. False if it was given up, since the models turned out to mislead."""
    search = Search(community, rng)
    while not misled():
        _probe_and_fit(community, estimator, rng)
        if misled():
            break
        if (candidate := search.propose(estimator)) is not None:
            search.validate(candidate)
        elif not search.double_check(estimator):
            return True
    return False


def _ask_each(community: Community, tariffs: Iterable[Vector]) -> None:
    for tariff in tariffs:
        community.ask(tariff, "candidate")


def _ask_charge_alone(community: Community) -> None:
    """The charge with a flat price beside it, which is where the search then starts."""
    flat, operator = community.seen[0], community.operator
    # The first guess at the price paid is that the charge halves the homes' peaks.
    as_if = replace(flat, capacity_price=operator.capacity_price / 2)
    answer = community.ask(community.goal.made_acceptable(as_if, community.allowed()), "candidate")
    taken_kwh = operator.horizon.slot_hours * answer.offtake_kw.sum()
    operator.check_charges(answer.sent.capacity_charges(answer.home_offtake_kw).sum(), taken_kwh)
    community.centre = answer


def _probe_for_jumps(community: Community, rng: np.random.Generator) -> None:
    """A small probe and, if that leaves many homes still, a large step."""
    direction = random_direction(rng, community.operator.horizon.slots)
    # Answers that rest on round limits look like rounded readings, so this probe is not widened.
    probe(community, community.centre, probe_radius(community, widened=False) * direction)
    unseen = jumps.jumping_homes(community.alike, community.tariff_scale).mean() < jumps.MANY
    if unseen and jumps.still_homes(community.alike).mean() >= 2 * jumps.MANY:
        _blind_step(community)


def _probe_and_fit(community: Community, estimator: Estimator, rng: np.random.Generator) -> None:
    """Ask only what the models still lack: at random for a sensitivity, or for a gradient."""
    slots = community.operator.horizon.slots
    if estimator.shortcuts.wants_close_probe:
        size = CLOSE_SHARE * probe_radius(community)
        probe(community, community.centre, size * random_direction(rng, slots))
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
        if all(one.phase == "probe" for one in community.alike[1:]):
            _blind_step(community)
        latest, turn = community.seen[-1], sum(one.phase == "candidate" for one in community.seen)
        move = community.goal.gradient_probe(latest, community.tariff_scale, turn)
        if latest.phase != "probe" and move is not None:
            probe(community, latest, move)
            estimator.fit_schedules(community.centre)


def _survey(community: Community, estimator: Estimator) -> None:
    _blind_step(community)  # a survey sees only what is free to move, so take it nearer the end
    base, size = community.seen[-1], CLOSE_SHARE * probe_radius(community)
    for direction in np.eye(len(base.tariff)):
        probe(community, base, size * direction)
    estimator.take_survey(base)
    estimator.fit_schedules(community.centre)


def _blind_step(community: Community) -> None:
    tariff = community.goal.blind_step(community.centre, community.allowed())
    community.ask(tariff, "iterate")
