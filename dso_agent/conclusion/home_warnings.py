"""Warnings about homes whose answers were missing, inexact or strange."""

from collections.abc import Iterator

from dso_agent.community.interactions import Community
from dso_agent.estimation.estimator import Estimator
from dso_agent.estimation.schedules.home_fit import implied_efficiency
from dso_agent.names import listed
from dso_agent.result import HomeResult

_BURN_KWH = 0.01
"""Less is rounding, or too little to mention."""

_COARSE_KW = 1e-4
"""A finer grid does no harm, and among a thousand exact homes one lies on it by chance."""

_DIAGNOSES = 8
"""Wrong efficiencies that get a warning of their own."""


def about_homes(
    community: Community, estimator: Estimator, homes: list[HomeResult], silent: list[str]
) -> Iterator[str]:
    if silent:
        yield (
            f"{listed(silent)} stayed silent or could not answer, and a last answer stood in. "
            "The tariff and its figures may not hold for the whole community."
        )
    if estimator.jumping.any() and not community.goal.for_jumping_homes():
        keen = [home.name for home, jumps in zip(homes, estimator.jumping, strict=True) if jumps]
        yield (
            f"The answers of {listed(keen)} jump, or nearly so, and no fit of their schedules "
            "holds. The search started over on meter readings. The objective is rough for such "
            "homes, so a better tariff may exist."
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
    # A home that only switches a device on and off answers in steps too, but in few of them.
    fine = (steps_kw >= _COARSE_KW) & (4 * steps_kw < community.seen[0].home_offtake_kw.max(axis=1))
    rounded = [homes[index].name for index in fine.nonzero()[0]]
    if rounded and not estimator.jumping.any():  # such homes sit on their limits, which are round
        yield (
            f"The readings of {listed(rounded)} are rounded, to steps of up to "
            f"{1000 * steps_kw[fine].max():g} W, so the fit is poorer than with exact answers. "
            "Probes were widened, and clearing and stopping went no finer than this noise."
        )
    if burned := {home.name: home.burned_kwh for home in homes if home.burned_kwh > _BURN_KWH}:
        yield (
            f"Under this tariff the battery of {listed(list(burned))} charges and discharges at "
            f"once, {sum(burned.values()):.2f} kWh in all. The model allows that; a real inverter "
            "may not."
        )
