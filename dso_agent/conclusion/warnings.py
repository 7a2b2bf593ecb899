"""Warnings about broken capacities, and about homes whose answers were missing or strange."""

from collections.abc import Iterator

import numpy as np

from dso_agent.community.interactions import Community
from dso_agent.errors import listed
from dso_agent.estimation.estimator import Estimator
from dso_agent.estimation.schedules.home_fit import implied_efficiency
from dso_agent.result import FeederResult, HomeResult, Result
from household.arrays import Vector
from scenarios.horizon import Horizon

_OVER = 1 + 1e-5
"""A loading above this is more than the clearing's tolerance."""

_SLOTS_NAMED = 12
"""More are joined into spans."""


def about_capacities(result: Result, horizon: Horizon) -> Iterator[str]:
    """Where the tariff leaves a capacity broken, with no congestion signal to help it."""
    if result.capacity_kw is not None and result.alone_offtake_kw is not None:
        alone_kw, capacity_kw = np.array(result.alone_offtake_kw), np.array(result.capacity_kw)
        if excess := _excess(alone_kw, capacity_kw, horizon):
            yield (
                f"The tariff alone breaks the capacity: the homes take up to {alone_kw.max():.1f} "
                f"kW, and are over {excess}. The capacity holds only with the congestion signal, "
                "which nobody is billed for. For a tariff that works alone, use --goal peak."
            )
    elif any(result.congestion_signal):
        yield (
            "The capacity holds only with the congestion signal, which nobody is billed for. This "
            "journal is older than the check of the tariff alone: run again to get that figure."
        )
    else:
        limits = [("the capacity", result.offtake_kw, result.capacity_kw)]
        limits += [
            (f"the capacity of feeder {one.name}", one.offtake_kw, one.capacity_kw)
            for one in result.feeders
        ]
        for name, offtake, capacity in limits:
            if capacity and (excess := _excess(np.array(offtake), np.array(capacity), horizon)):
                yield (
                    f"No tariff was found that keeps to {name}. Under the best one the homes stay "
                    f"over {excess}."
                )


def about_export(result: Result, horizon: Horizon) -> Iterator[str]:
    parts: dict[str, Result | FeederResult] = {"the street": result}
    parts |= {f"feeder {feeder.name}": feeder for feeder in result.feeders}
    for name, part in parts.items():
        limit_kw = part.export_capacity_kw or part.capacity_kw
        if limit_kw and part.injection_kw:
            export_kw = np.subtract(part.injection_kw, part.offtake_kw)
            if excess := _excess(export_kw, np.array(limit_kw), horizon):
                key = "export_capacity_kw" if part.export_capacity_kw else "capacity_kw"
                yield (
                    f"Export overloads {name}: it feeds in up to {export_kw.max():.1f} kW net, "
                    f"and is over its {key} {excess}. A run designs for offtake alone; "
                    "stackelgrid sheet counts export against export_capacity_kw."
                )
    if result.unreported_injection and any(part.export_capacity_kw for part in parts.values()):
        yield (
            f"{listed(result.unreported_injection)} reported no injection, so export may be "
            "higher than is shown, and export_capacity_kw may not hold."
        )


def about_charge(community: Community) -> Iterator[str]:
    if blind := next((one.homes.blind for one in community.seen if one.homes.blind), ()):
        yield (
            f"{listed(blind)} cannot see the capacity charge, and so pay it without answering it. "
            "Such a home speaks protocol version 1, or is a function without reads_charge."
        )


def _excess(offtake_kw: Vector, capacity_kw: Vector, horizon: Horizon) -> str:
    """Such as `by 1.2 kW at 18:00, 0.3 kW at 19:00`. Empty if the capacity holds."""
    clock, over_kw = [*horizon.local_starts, horizon.local_starts[0]], offtake_kw - capacity_kw
    slots = (offtake_kw > _OVER * capacity_kw + 1e-9).nonzero()[0]
    if len(slots) <= _SLOTS_NAMED:
        places = [f"{over_kw[slot]:.3g} kW at {clock[slot]:%H:%M}" for slot in slots]
    else:
        places = [
            f"up to {over_kw[run].max():.3g} kW from {clock[run[0]]:%H:%M} to "
            f"{clock[run[-1] + 1]:%H:%M}"
            for run in np.split(slots, (np.diff(slots) > 1).nonzero()[0] + 1)
        ]
    return f"by {', '.join(places)}" if places else ""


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
        sensitive = [
            home.name for home, jumps in zip(homes, estimator.jumping, strict=True) if jumps
        ]
        yield (
            f"The answers of {listed(sensitive)} jump, or nearly so, and no fit of their schedules "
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
