"""Puts what the DSO saw and inferred into a `Result`."""

from collections.abc import Iterator

import numpy as np

from dso_agent.community.interactions import Community
from dso_agent.community.observation import Observation
from dso_agent.estimation.estimator import Estimator, mean_sensitivity
from dso_agent.estimation.schedules.home_fit import implied_efficiency
from dso_agent.names import listed
from dso_agent.result import Day, HomeResult, Result, Step, StopReason
from dso_agent.settings import Settings
from household.layout import DEVICES, layout_of
from household.limits import Limits

_BURN_KWH = 0.01
"""Less is rounding, or too little to mention."""

_DIAGNOSES = 8
"""Wrong efficiencies that get a warning of their own."""


def summarise(
    community: Community, estimator: Estimator, settings: Settings, stop_reason: StopReason
) -> Result:
    operator, flat, best = community.operator, community.seen[0], community.best
    horizon, metered = operator.horizon, set(estimator.metered.tolist())
    if settings.method not in ("hybrid", "meter"):
        metered = set()
    homes = [_home(community, estimator, i, i in metered) for i in range(len(operator.register))]
    silent = sorted({name for one in community.seen for name in one.silent})

    def revenue(one: Observation) -> float:
        return horizon.slot_hours * float(one.tariff @ one.offtake_kw)

    return Result(
        tariff=best.tariff.tolist(),
        objective=best.objective,
        flat_objective=flat.objective,
        offtake_kw=best.offtake_kw.tolist(),
        congestion_signal=best.congestion_signal.tolist(),
        interactions=len(community.seen),
        rounds=community.rounds,
        stop_reason=stop_reason,
        history=[
            Step(
                phase=o.phase,
                tariff=o.tariff.tolist(),
                objective=o.objective,
                rounds=o.rounds_so_far,
            )
            for o in community.seen
        ],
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
        warnings=list(_warnings(community, estimator, homes, silent)),
        fit_losses=estimator.losses,
    )


def _home(community: Community, estimator: Estimator, index: int, metered: bool) -> HomeResult:
    connection, fit = community.operator.register[index], estimator.fits.get(index)
    poor = index in estimator.poor
    return HomeResult(
        name=connection.name,
        devices=[device for device in DEVICES if device in (connection.devices or ())],
        flat_offtake_kw=community.seen[0].home_offtake_kw[index].tolist(),
        offtake_kw=community.best.home_offtake_kw[index].tolist(),
        model="fitted" if fit else "poor-fit" if poor else "meter" if metered else "none",
        sensitivity=mean_sensitivity(fit) if fit else None,
        fit_error_kw=fit.error_kw if fit else estimator.poor.get(index),
        learned=_sizes(fit.model.limits) if fit else {},
        burned_kwh=_burned_kwh(community, index),
    )


def _sizes(limits: Limits) -> dict[str, float]:
    """The limits that a person would recognise, where the model has them."""
    groups = limits.rows.groups

    def highest(group: str) -> float:
        return float(limits.upper[groups[group]].max()) if group in groups else np.inf

    def highest_known(group: str) -> float:
        bounds = limits.upper[groups.get(group, slice(0))]
        return float(bounds[np.isfinite(bounds)].max(initial=0.0))

    emptiest = limits.lower[groups["stored"]].min() if "stored" in groups else -np.inf
    sizes = {
        "battery_power_kw": highest("discharge"),
        "battery_usable_kwh": highest("stored") - float(emptiest),
        "ev_energy_kwh": highest("ev_energy"),
        "ev_power_kw": highest_known("ev"),
        "load_energy_kwh": highest("load_energy"),
        "pv_peak_kw": highest_known("pv"),
        "connection_kw": highest("offtake"),
    }
    return {name: size for name, size in sizes.items() if 1e-6 < size < np.inf}


def _burned_kwh(community: Community, index: int) -> float:
    horizon, action = community.operator.horizon, community.best.actions[index]
    devices = community.operator.register[index].devices or ()
    if action is None or "battery" not in devices:
        return 0.0
    layout = layout_of(devices, horizon.slots)
    discharge = layout.combine(discharge_home=1, discharge_grid=1) @ action
    both = np.minimum(action[layout.blocks["charge"]], discharge)
    return horizon.slot_hours * max(float(both.sum()), 0.0)


def _warnings(
    community: Community, estimator: Estimator, homes: list[HomeResult], silent: list[str]
) -> Iterator[str]:
    if silent:
        yield (
            f"{listed(silent)} stayed silent or could not answer, and a last answer stood in. "
            "The tariff and its figures may not hold for the whole community."
        )
    if poor := sorted(estimator.poor):
        yield (
            f"The fit is poor for {listed([homes[index].name for index in poor])}, by up to "
            f"{max(estimator.poor.values()):.2g} kW: the register may be wrong, or a home has a "
            "limit that the model lacks. The model-free update from meter readings took over there."
        )
    for index in poor[:_DIAGNOSES]:
        implied = implied_efficiency(estimator.schedules(index))
        registered = community.operator.register[index].battery_efficiency
        if implied is not None and abs(implied - registered) > 1e-3:
            yield (
                f"The battery of {homes[index].name} behaves as if its efficiency were "
                f"{implied:.3f}, but battery_efficiency in the register is {registered:g}."
            )
    steps_kw = community.rounding.steps_kw(answers=3)
    if rounded := [home.name for home, step in zip(homes, steps_kw, strict=True) if step]:
        yield (
            f"The readings of {listed(rounded)} are rounded, to steps of up to "
            f"{1000 * steps_kw.max():g} W, so the fit is poorer than with exact answers. Probes "
            "were widened, and clearing and stopping went no finer than this noise."
        )
    if burned := {home.name: home.burned_kwh for home in homes if home.burned_kwh > _BURN_KWH}:
        yield (
            f"Under this tariff the battery of {listed(list(burned))} charges and discharges at "
            f"once, {sum(burned.values()):.2f} kWh in all. The model allows that; a real inverter "
            "may not."
        )
