"""`paper`: K iterations of Algorithm 1, estimation, Algorithm 2, validation, restart."""

from dataclasses import replace
from itertools import cycle, islice

import numpy as np

from dso_agent.community.interactions import Community
from dso_agent.community.observation import Observation
from dso_agent.dcp.algorithm import iterates
from dso_agent.dcp.gap_split import GapSplit
from dso_agent.dcp.objective import Objective
from dso_agent.errors import listed
from dso_agent.estimation.estimator import Estimator
from dso_agent.methods.adaptive_k import Bound, next_k
from dso_agent.methods.probing import Schedule, iterate
from dso_agent.settings import Settings
from scenarios.errors import InputError

_ZETAS = (3.0, 10.0, 30.0)
"""The weight on the gap, times a typical sensitivity. A small one moves fast and a large one is
exact; the next is taken whenever one stops gaining."""

_RESTART_SHRINK = 0.9
"""Remark 1 restarts with a smaller step and radius, and does not say by how much."""

_FIRST_ADAPTIVE_K = 10
_MOST_AUTO_STEPS = 50
_PATIENCE, _WORTHWHILE = 6, 1e-6
"""The run has converged after so many fits in a row gain less than this share of the objective."""


def run(
    community: Community, estimator: Estimator, settings: Settings, rng: np.random.Generator
) -> None:
    here = community.start()
    _require_schedules(community, estimator)
    schedule = Schedule.default(community, settings.step_size)
    iterations = _FIRST_ADAPTIVE_K if settings.k == "adaptive" else settings.k
    zetas, fruitless = cycle(_ZETAS), 0
    zeta = next(zetas)
    while fruitless < _PATIENCE:
        start, record, gradients = here, community.best.objective, []
        for k in range(iterations):
            here, gradient = iterate(community, here, schedule, k, rng)
            gradients.append(gradient)

        estimator.fit_schedules(here, envelope=True)
        estimator.log_loss(community.seen[-2 * iterations :])
        candidate = _candidate(community, estimator, here, zeta, settings)

        following = replace(
            schedule, step=_RESTART_SHRINK * schedule.step, radius=_RESTART_SHRINK * schedule.radius
        )
        if settings.k == "adaptive" and candidate is not here:
            bound = Bound.estimated(community, gradients)
            old, new = (start.objective, schedule), (candidate.objective, following)
            iterations = next_k(bound, old, iterations, new)
        gain = record - community.best.objective
        if gain <= _WORTHWHILE * abs(record) or candidate is here or settings.t_max == "auto":
            zeta = next(zetas)
        fruitless = 0 if gain > _WORTHWHILE * abs(record) else fruitless + 1
        here, schedule = candidate, following


def _candidate(
    community: Community, estimator: Estimator, here: Observation, zeta: float, settings: Settings
) -> Observation:
    """The last tariff of Algorithm 2 that the community confirmed, which may be `here`."""
    if not estimator.fits:
        return here
    capacity = community.operator.capacity_kw
    split = GapSplit(
        [fit.model for fit in estimator.fits.values()],
        # Clearing is exact only to a tolerance, and the model must admit what was seen.
        None if capacity is None else np.maximum(capacity, here.offtake_kw + 1e-7),
        Objective(community.operator),
        community.allowed(),
        zeta / estimator.sensitivity,
    )
    steps = iterates(split, split.start(here.tariff))
    if settings.t_max == "auto":  # rule (15): every step is checked, and every check is counted
        checked = islice(steps, _MOST_AUTO_STEPS)
    else:
        checked = islice(list(islice(steps, settings.t_max))[::-1], 1)
    for point in checked:
        answer = community.ask(split.tariff(point), "candidate", here.congestion_signal)
        gain = here.objective - answer.objective
        if gain > 0:
            here = answer
        if gain <= _WORTHWHILE / 10 * abs(here.objective):
            break
    return here


def _require_schedules(community: Community, estimator: Estimator) -> None:
    operator = community.operator
    if names := [operator.register[home].name for home in estimator.metered]:
        raise InputError(
            f"{operator.source}: --method paper needs every home's schedule, but {listed(names)} "
            'sent only a meter reading (share = "offtake", or no devices in the register). '
            "Use --method hybrid or --method meter."
        )
