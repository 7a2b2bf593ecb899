"""What a run showed of one home."""

import numpy as np

from dso_agent.community.interactions import Community
from dso_agent.estimation.estimator import Estimator, mean_sensitivity
from dso_agent.result import HomeResult
from household.layout import DEVICES, layout_of
from household.limits import Limits


def home_result(
    community: Community, estimator: Estimator, index: int, metered: bool, feeder: str | None
) -> HomeResult:
    connection, fit = community.operator.register[index], estimator.fits.get(index)
    best, current, poor = community.best, community.current, index in estimator.poor
    return HomeResult(
        name=connection.name,
        devices=[device for device in DEVICES if device in (connection.devices or ())],
        flat_offtake_kw=community.seen[0].home_offtake_kw[index].tolist(),
        offtake_kw=best.home_offtake_kw[index].tolist(),
        model="fitted" if fit else "poor-fit" if poor else "meter" if metered else "none",
        sensitivity=mean_sensitivity(fit) if fit else None,
        fit_error_kw=fit.error_kw if fit else estimator.poor.get(index),
        learned=_sizes(fit.model.limits) if fit else {},
        burned_kwh=_burned_kwh(community, index),
        tariff=best.tariff_of(index).tolist() if community.operator.stagger else None,
        current_offtake_kw=current.home_offtake_kw[index].tolist() if current else None,
        feeder=feeder,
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
