"""The tariff with the lowest peak: by Ipopt and by our own solver, on the true homes."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from threadpoolctl import threadpool_limits

from dso_agent.community.interactions import Community
from dso_agent.community.observation import Link, Observation
from dso_agent.estimation.estimator import Estimator
from dso_agent.goals.goal import Estimate
from dso_agent.methods import hybrid
from dso_agent.methods.feedback import price_corrections
from dso_agent.model.game import Game
from dso_agent.model.homes import HomeModel, HomeModels
from household.home import Home
from scenarios.operator import Operator
from stackelgrid.launch.inprocess import connected
from stackelgrid.study.optimum.reference import Effort, Reference

_TOLERANCE = 1e-6
"""The share of the peak to which each start is solved."""

_SPREADS = (0.5, 1.0, 0.25)
"""How far later starts lie from the best tariff so far, in mean tariffs."""

IPOPT_WORK = 500
"""Homes times slots. Beyond this Ipopt takes minutes, and is left out by default."""
_NO_BUDGET = 10**6

_SAMPLE = 40
"""Homes that are enough to find a good tariff for any number of their like."""


def best_peak(operator: Operator, homes: Sequence[Home], effort: Effort) -> Reference:
    """`[tariff] min` and `max` hold. `max_step` limits the way to a tariff, not the tariff.

    Homes that only minimise cost have no smooth model, however well they are known, and our
    solver's model has no capacity charge. Each start is then a run of the DSO's own search.
    """
    free = replace(operator.rules, max_step=np.full(operator.horizon.slots, np.inf))
    operator = replace(operator, rules=free, current_tariff=None)
    smooth = not any(home.minimises_cost for home in homes)
    search = _by_descent if smooth and not operator.capacity_price else _by_asking
    small = len(homes) * operator.horizon.slots <= IPOPT_WORK
    found: list[Observation] = []
    exact = [replace(home, shares_schedule=True, reading_step_kw=None) for home in homes]
    with threadpool_limits(limits=1), connected(operator, exact, schedules=True) as link:
        for community in search(operator, homes, link, effort):
            found.append(community.best)
            best = min(found, key=community.goal.rank)
            effort.on_start(len(found), best.objective)
        use_ipopt = smooth and (small if effort.use_ipopt is None else effort.use_ipopt)
        by_ipopt = [_by_ipopt(operator, homes, link, effort.seed)] if use_ipopt else []
    best = min(found + by_ipopt, key=community.goal.rank)
    return Reference(
        best.tariff,
        best.objective,
        community.seen[0].objective,
        best.offtake_kw,
        best.congestion_signal,
        [one.objective for one in by_ipopt],
        best.capacity_price,
    )


def _by_ipopt(operator: Operator, homes: Sequence[Home], link: Link, seed: int) -> Observation:
    """The best of Ipopt's tariffs that holds the price paid when the true homes answer it."""
    from stackelgrid.study.optimum.single_level import ipopt_tariffs

    community = Community(operator, link, _NO_BUDGET, seed=seed)
    community.start()
    for tariff in ipopt_tariffs(operator, homes, community.offsets):
        for corrected in price_corrections(community, community.ask(tariff, "candidate")):
            community.ask(corrected, "candidate")
    return community.best


def lowest_peak_kw(operator: Operator, homes: Sequence[Home]) -> float:
    """The peak under a good tariff, quickly: one start, on a sample of a large community."""
    operator = replace(operator, goal="peak", capacity_kw=None, feeders=())
    chosen = np.linspace(0, len(homes) - 1, min(len(homes), _SAMPLE)).round().astype(int)
    sample = replace(operator, register=tuple(operator.register[index] for index in chosen))
    found = best_peak(sample, [homes[i] for i in chosen], Effort(1, 0, False, lambda *_: None))
    if len(chosen) == len(homes):
        return found.objective
    with connected(operator, homes, schedules=False) as link:
        everyone = Community(replace(operator, current_tariff=None), link, _NO_BUDGET)
        return min(everyone.start().objective, everyone.ask(found.tariff, "candidate").objective)


def _by_descent(
    operator: Operator, homes: Sequence[Home], link: Link, effort: Effort
) -> Iterator[Community]:
    community = Community(operator, link, _NO_BUDGET, seed=effort.seed)
    goal, flat, rng = community.goal, community.start(), np.random.default_rng(effort.seed)
    if goal.unbeatable(flat):
        yield community
        return
    models = [HomeModel(home.comfort_sensitivity, home.target, home.limits()) for home in homes]
    offsets, region = community.offsets, community.allowed()
    groups = [
        HomeModels([models[home] for home in group], None if offsets is None else offsets[group])
        for group in goal.groups
    ]
    game = Game(groups, None)
    for number in range(effort.starts):
        centre, spread = community.centre, _SPREADS[number % len(_SPREADS)] * (number > 0)
        move = spread * operator.mean_tariff * rng.normal(size=len(flat.tariff))
        start = game.equilibrium(region.clip(centre.tariff + move), flat.congestion_signal)
        truth = Estimate(game, centre, region, community.tariff_scale, 1.0, True, False)
        community.ask(goal.problem(truth, _TOLERANCE).solve(start, 1.0).tariff, "candidate")
        for tariff in price_corrections(community, community.centre):
            community.ask(tariff, "candidate")
        yield community


def _by_asking(
    operator: Operator, homes: Sequence[Home], link: Link, effort: Effort
) -> Iterator[Community]:
    for seed in range(effort.seed, effort.seed + effort.starts):
        community = Community(operator, link, _NO_BUDGET, seed=seed)
        hybrid.run(community, Estimator(community, True), np.random.default_rng(seed))
        yield community


def direct_control(operator: Operator, homes: Sequence[Home]) -> float:
    """The least peak in kW or, where there are capacities, the least highest loading.

    No tariff can beat this floor, which is one linear program over all schedules.
    """
    import cvxpy as cp  # An extra, which `init` must do without.

    offtakes, constraints = [], []
    for home in homes:
        limits, schedule = home.limits(), cp.Variable(home.layout.size)
        rows = cp.hstack([schedule, limits.rows.coupling @ schedule])
        below, above = np.isfinite(limits.lower), np.isfinite(limits.upper)
        constraints += [rows[below] >= limits.lower[below], rows[above] <= limits.upper[above]]
        offtakes.append(home.layout.offtake @ schedule)
    offtake_kw, loading = cp.vstack(offtakes), cp.Variable()

    for feeder in operator.feeders:
        on_feeder_kw = cp.sum(offtake_kw[list(feeder.homes)], axis=0)
        constraints.append(on_feeder_kw <= loading * feeder.capacity_kw)
    if operator.capacity_kw is not None:
        constraints.append(cp.sum(offtake_kw, axis=0) <= loading * operator.capacity_kw)
    elif not operator.feeders:
        constraints.append(cp.sum(offtake_kw, axis=0) <= loading)

    return float(cp.Problem(cp.Minimize(loading), constraints).solve(solver=cp.CLARABEL))
