"""Black-box optimisers and rules of thumb, asking through the same counter as our methods."""

import contextlib
import warnings
from collections.abc import Callable

import numpy as np

from benchmarks.suite import TARGET, Homes
from dso_agent.community.interactions import BudgetSpent, Community
from dso_agent.community.observation import Observation
from dso_agent.dcp.objective import Objective
from dso_agent.methods.probing import zeroth_order
from household.arrays import Vector
from scenarios.operator import Operator
from stackelgrid.launch.inprocess import connected

Peer = Callable[[Community], None]

_DIVERGED = 1e8


def errors_of(peer: Peer, operator: Operator, homes: Homes, optimum: float, budget: int) -> Vector:
    """The error of each tariff asked, until the target, the budget or divergence."""

    def stop_at_target(observation: Observation) -> None:
        if not TARGET <= (observation.objective - optimum) / abs(optimum) < _DIVERGED:
            raise BudgetSpent

    with connected(operator, homes, schedules=False) as link:
        community = Community(operator, link, budget, on_interaction=stop_at_target)
        with contextlib.suppress(BudgetSpent):
            peer(community)
    objectives = np.array([one.objective for one in community.seen])
    return (objectives - optimum) / abs(optimum)


def _scaled(community: Community) -> tuple[Callable[[Vector], float], Vector]:
    """The objective in variables in which the DSO's own Hessian is the identity.

    Zero is the flat tariff, and one unit moves a slot by about one typical tariff.
    """
    flat = community.start()
    curvatures, axes = np.linalg.eigh(Objective(community.operator).hessian)
    scaling = community.tariff_scale * (axes * np.sqrt(curvatures[0] / curvatures)) @ axes.T

    def objective(point: Vector) -> float:
        if not np.any(point):
            return flat.objective
        return community.ask(flat.tariff + scaling @ point, "probe").objective

    return objective, np.zeros(len(flat.tariff))


def cobyqa(radius: float) -> Peer:
    def run(community: Community) -> None:
        from cobyqa import minimize

        options = {"radius_init": radius, "radius_final": 1e-7, "maxfev": 10**6}
        minimize(*_scaled(community), options=options)

    return run


def cma_es(sigma: float) -> Peer:
    def run(community: Community) -> None:
        with warnings.catch_warnings(action="ignore"):
            import cma

        objective, start = _scaled(community)
        strategy = cma.CMAEvolutionStrategy(start, sigma, {"seed": 1, "verbose": -9})
        while True:
            points = strategy.ask()
            strategy.tell(points, [objective(point) for point in points])

    return run


def algorithm_1(step_size: float) -> Peer:
    return lambda community: zeroth_order(community, step_size, np.random.default_rng(0))


def flat(community: Community) -> None:
    community.start()


def proportional(community: Community) -> None:
    """A tariff with the flat one's mean and the shape of the load seen under it."""
    seen = community.start()
    community.ask(seen.tariff * seen.offtake_kw / seen.offtake_kw.mean(), "candidate")
