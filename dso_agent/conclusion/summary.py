"""The result of a run. Every offtake in it was observed."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from dso_agent.community.interactions import Community
from dso_agent.community.observation import Observation
from dso_agent.conclusion.homes import home_result
from dso_agent.conclusion.warnings import about_capacities, about_charge, about_export, about_homes
from dso_agent.estimation.estimator import Estimator
from dso_agent.result import Day, FeederResult, Result, Step, StopReason
from dso_agent.settings import Settings
from household.arrays import Vector
from scenarios.operator import Feeder, Operator


def summarise(
    community: Community, estimator: Estimator, settings: Settings, stop_reason: StopReason
) -> Result:
    operator, horizon = community.operator, community.operator.horizon
    flat, best, current = community.seen[0], community.best, community.current
    by_feedback = estimator.jumping.any() and community.goal.for_jumping_homes()
    modelled = settings.method in ("hybrid", "meter") and not by_feedback
    metered = set(estimator.metered.tolist() if modelled else ())
    feeder_of = {home: feeder.name for feeder in operator.feeders for home in feeder.homes}
    cases = {"feed_in_kw": best, "flat_feed_in_kw": flat, "current_feed_in_kw": current}
    fed = {name: community.injections_kw(one) for name, one in cases.items() if one}
    homes = [
        home_result(
            community,
            estimator,
            index,
            index in metered,
            feeder_of.get(index),
            {name: kw[index] for name, kw in fed.items() if operator.network},
        )
        for index in range(len(operator.register))
    ]
    silent = sorted({name for one in community.history for name in one.silent})

    def revenue(one: Observation) -> float:
        return one.sent.revenue(one.home_offtake_kw, horizon.slot_hours)

    def alone(one: Observation | None) -> list[float] | None:
        offtake_kw = community.offtake_alone_kw(one) if one else None
        return None if offtake_kw is None else offtake_kw.tolist()

    result = Result(
        tariff=best.tariff.tolist(),
        objective=best.objective,
        flat_objective=flat.objective,
        offtake_kw=best.offtake_kw.tolist(),
        congestion_signal=best.congestion_signal.tolist(),
        interactions=len(community.history),
        rounds=community.rounds,
        stop_reason=stop_reason,
        history=[_step(community, one) for one in community.history],
        method=settings.method,
        seed=settings.seed,
        horizon=Day(
            date=horizon.date, timezone=horizon.timezone, slot_minutes=horizon.slot_minutes
        ),
        currency=operator.currency,
        flat_tariff=flat.tariff.tolist(),
        flat_offtake_kw=flat.offtake_kw.tolist(),
        flat_congestion_signal=flat.congestion_signal.tolist(),
        revenue=revenue(best),
        flat_revenue=revenue(flat),
        capacity_kw=None if operator.capacity_kw is None else operator.capacity_kw.tolist(),
        homes=homes,
        silent_homes=silent,
        fit_losses=estimator.losses,
        goal=operator.goal,
        stagger=operator.stagger,
        feeders=[_feeder(community, feeder, fed) for feeder in operator.feeders],
        current_tariff=current.tariff.tolist() if current else None,
        current_offtake_kw=current.offtake_kw.tolist() if current else None,
        current_revenue=revenue(current) if current else None,
        alone_offtake_kw=alone(best),
        flat_alone_offtake_kw=alone(flat),
        current_alone_offtake_kw=alone(current),
        market_price=None if operator.market_price is None else operator.market_price.tolist(),
        capacity_price=best.capacity_price,
        blind_homes=list(best.homes.blind),
        simulated_homes=flat.homes.simulated,
        assumptions=operator.assumptions(flat.homes.simulated),
        unreported_injection=[
            home.name
            for home, kw in zip(operator.register, fed["feed_in_kw"], strict=True)
            if kw is None and home.may_feed_in
        ],
        **_exports(operator, range(len(homes)), fed),
    )
    warnings = [
        *about_capacities(result, horizon),
        *about_export(result, horizon),
        *about_charge(community),
        *community.goal.remarks(community.seen, best),
        *about_homes(community, estimator, homes, silent),
    ]
    return result.model_copy(update={"warnings": warnings})


def _step(community: Community, observation: Observation) -> Step:
    return Step(
        phase=observation.phase,
        tariff=observation.tariff.tolist(),
        objective=observation.objective,
        rounds=observation.rounds_so_far,
        acceptable=community.acceptable(observation),
    )


_Fed = Mapping[str, Sequence[Vector | None]]


def _exports(part: Operator | Feeder, homes: Sequence[int], fed: _Fed) -> dict[str, Any]:
    def total(name: str) -> Vector | None:
        known = [kw for home in homes if (kw := fed[name][home]) is not None]
        return np.maximum(np.sum(known, axis=0), 0.0) if known else None

    series = {
        "export_capacity_kw": part.export_capacity_kw,
        "injection_kw": total("feed_in_kw"),
        "flat_injection_kw": total("flat_feed_in_kw"),
    }
    return {name: kw.tolist() for name, kw in series.items() if kw is not None}


def _feeder(community: Community, feeder: Feeder, fed: _Fed) -> FeederResult:
    def offtake_kw(observation: Observation) -> list[float]:
        return observation.home_offtake_kw[list(feeder.homes)].sum(axis=0).tolist()

    return FeederResult(
        name=feeder.name,
        capacity_kw=feeder.capacity_kw.tolist(),
        flat_offtake_kw=offtake_kw(community.seen[0]),
        offtake_kw=offtake_kw(community.best),
        current_offtake_kw=offtake_kw(community.current) if community.current else None,
        **_exports(feeder, feeder.homes, fed),
    )
