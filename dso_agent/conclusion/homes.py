"""What a run showed of one home."""

from typing import Any, NamedTuple

import numpy as np

from dso_agent.community.interactions import Community
from dso_agent.estimation.estimator import Estimator, mean_sensitivity
from dso_agent.estimation.schedules.active_limits import Schedules
from dso_agent.result import HomeResult
from household.devices import DEVICES
from household.layout import layout_of
from household.limits import Limits

_SOME = 1e-6
"""In kW or kWh. Less is a solver's rounding."""


def home_result(
    community: Community,
    estimator: Estimator,
    index: int,
    metered: bool,
    feeder: str | None,
    feed_in_kw: dict[str, Any],
) -> HomeResult:
    connection, learned = community.operator.register[index], _learned(estimator, index)
    best, current, poor = community.best, community.current, index in estimator.poor
    return HomeResult(
        name=connection.name,
        devices=[device for device in DEVICES if device in (connection.devices or ())],
        flat_offtake_kw=community.seen[0].home_offtake_kw[index].tolist(),
        offtake_kw=best.home_offtake_kw[index].tolist(),
        model="fitted" if learned else "poor-fit" if poor else "meter" if metered else "none",
        sensitivity=learned.sensitivity if learned else None,
        fit_error_kw=learned.error_kw if learned else estimator.poor.get(index),
        learned=learned.sizes if learned else {},
        burned_kwh=_burned_kwh(community, index),
        tariff=best.sent.of_home(index).price.tolist() if community.operator.stagger else None,
        current_offtake_kw=current.home_offtake_kw[index].tolist() if current else None,
        feeder=feeder,
        **{name: None if kw is None else kw.tolist() for name, kw in feed_in_kw.items()},
    )


class _Learned(NamedTuple):
    sensitivity: float
    error_kw: float
    sizes: dict[str, float]


def _learned(estimator: Estimator, index: int) -> _Learned | None:
    if fit := estimator.fits.get(index):
        sizes = _sizes(fit.model.limits, estimator.schedules(index))
        return _Learned(mean_sensitivity(fit), fit.error_kw, sizes)
    if linearisation := estimator.shortcuts.linearisations.get(index):
        seen = estimator.schedules(index)
        return _Learned(
            linearisation.sensitivity, linearisation.error_kw, _sizes(_extremes(seen), seen)
        )
    return None


def _extremes(seen: Schedules) -> Limits:
    """In place of the limits that a linearisation lacks. Charging and discharging share one."""
    values, groups = seen.rows.values(seen.actions), seen.rows.groups
    highest = values.max(axis=0)
    if "charge" in groups:
        highest[groups["discharge"]] = highest[groups["discharge"]].clip(highest[groups["charge"]])
    return Limits(seen.rows, values.min(axis=0), highest)


def _sizes(limits: Limits, seen: Schedules) -> dict[str, float]:
    """The limits that a person would recognise, where the answers bear them out.

    To explain one answer, a fit may take a mere extreme for a limit. A real one holds the home
    at the same level in several slots, each under several tariffs, and is never passed.
    """
    groups, values = limits.rows.groups, seen.rows.values(seen.actions)

    def highest(group: str) -> float:
        bounds = limits.upper[groups.get(group, slice(0))]
        return float(bounds[np.isfinite(bounds)].max(initial=0.0))

    def confirmed(level: float, *names: str) -> float:
        if names[0] not in groups or abs(level) < _SOME:
            return np.nan
        spans = [groups[name] for name in names]
        # In tolerances, and positive beyond the level.
        gaps = np.sign(level) * np.array(
            [(values[:, s] - level) / seen.tolerance[s] for s in spans]
        )
        answers_by_slot = (abs(gaps) <= 1).any(axis=0).sum(axis=0)
        return level if gaps.max() <= 1 and (answers_by_slot > 1).sum() > 1 else np.nan

    emptiest = float(limits.lower[groups.get("stored", slice(0))].min(initial=0.0))
    sizes = {
        "battery_power_kw": confirmed(highest("discharge"), "charge", "discharge"),
        "battery_usable_kwh": confirmed(highest("stored"), "stored")
        - confirmed(emptiest, "stored"),
        "ev_energy_kwh": highest("ev_energy"),
        "ev_power_kw": confirmed(highest("ev"), "ev"),
        "load_energy_kwh": highest("load_energy"),
        "pv_peak_kw": highest("pv"),
        "connection_kw": confirmed(highest("offtake"), "offtake"),
    }
    return {name: size for name, size in sizes.items() if size > _SOME}


def _burned_kwh(community: Community, index: int) -> float:
    horizon, action = community.operator.horizon, community.best.actions[index]
    devices = community.operator.register[index].devices or ()
    if action is None or "battery" not in devices:
        return 0.0
    layout = layout_of(devices, horizon.slots)
    discharge = layout.combine(discharge_home=1, discharge_grid=1) @ action
    both = np.minimum(action[layout.blocks["charge"]], discharge)
    return horizon.slot_hours * max(float(both.sum()), 0.0)
