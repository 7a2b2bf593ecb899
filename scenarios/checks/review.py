"""Checks on a scenario whose files are each sound, for someone who holds them all."""

from collections.abc import Iterator, Sequence

import numpy as np

from household.arrays import Vector
from household.home import Home, oddities
from household.tariff import Tariff
from scenarios.errors import InputError
from scenarios.files.home_file import price_warning
from scenarios.files.wording import shown, spans
from scenarios.loading import Scenario, without_echoes
from scenarios.operator import Connection, Operator


def check_capacity(scenario: Scenario) -> str | None:
    """Refuses a capacity that no schedules meet. The goal `peak` can run, and gets a warning."""
    operator = scenario.operator
    if operator.capacity_kw is None:
        return None
    return _unmet(operator, "[grid]", scenario.homes, operator.capacity_kw)


def check_charge(scenario: Scenario) -> None:
    """Refuses a capacity charge that alone exceeds the revenue, as a run would."""
    if (operator := scenario.operator).capacity_price:
        from household.controllers import controller_of

        tariff = Tariff(operator.flat_tariff, capacity_price=operator.capacity_price)
        offtake_kw = np.array(
            [
                home.layout.offtake @ controller_of(home).schedule(tariff, 0 * tariff.price)
                for home in scenario.homes
            ]
        )
        energy_kwh = operator.horizon.slot_hours * offtake_kw.sum()
        operator.check_charges(tariff.capacity_charges(offtake_kw).sum(), energy_kwh)


def unmet_feeders(scenario: Scenario) -> Iterator[str]:
    """Each on its own. Whether one tariff meets them all together, only a run can tell."""
    operator = scenario.operator
    for feeder in operator.feeders:
        homes = [scenario.homes[index] for index in feeder.homes]
        if unmet := _unmet(
            operator, f"[[feeder]] {shown(feeder.name)}:", homes, feeder.capacity_kw
        ):
            yield unmet


def _unmet(
    operator: Operator, table: str, homes: Sequence[Home], capacity_kw: Vector
) -> str | None:
    from scenarios.checks.feasibility import capacity_shortfall  # It loads HiGHS.

    if not (shortfall := capacity_shortfall(homes, capacity_kw)):
        return None
    unmet = (
        f"{operator.source}: {table} capacity_kw cannot be met at "
        f"{spans(operator.horizon, shortfall.slots)}, whatever the homes do."
    )
    rise = f"at least {shortfall.enough(0):g} kW in every slot"
    if operator.goal == "peak":
        return f"{unmet} It would have to rise by {rise}. A run comes as close to it as it can."
    raise InputError(f"{unmet} Raise it by {rise}, or lower the demand.")


def warnings_about(scenario: Scenario) -> list[str]:
    """What is allowed, but more likely a slip than meant."""
    return without_echoes([*scenario.warnings, *_across_files(scenario)])


def _across_files(scenario: Scenario) -> Iterator[str]:
    operator = scenario.operator
    for place, prices in (
        ("[objective] mean_tariff", np.array(operator.mean_tariff)),
        ("[tariff] current", operator.current_tariff),
        ("[market] price", operator.market_price),
    ):
        if prices is not None and (warning := price_warning(prices, operator.currency)):
            yield f"{operator.source}: {place} {warning}"
    register = {entry.name: entry for entry in operator.register}
    for home, file in zip(scenario.homes, scenario.home_files, strict=False):
        entry = register.get(home.name, Connection(home.name))
        if entry.devices and home.battery and home.battery.efficiency != entry.battery_efficiency:
            yield (
                f"{file}: [battery] efficiency is {home.battery.efficiency:g}, but the register's "
                f"battery_efficiency is {entry.battery_efficiency:g}. The DSO's model of this home "
                "will fit less well."
            )
        for oddity in _under_the_flat_tariff(home, operator.mean_tariff):
            yield f"{file}: under the flat tariff this home {oddity}"


def _under_the_flat_tariff(home: Home, mean_tariff: float) -> Iterator[str]:
    """A home is solved only if feeding in has a price, or if it is paid for what it takes."""
    at_stake = home.feed_in_price.any() or home.retail_price.min() + mean_tariff < 0
    if at_stake and (home.battery or home.pv):
        from household.controllers import controller_of
        from household.projection import ProjectionError

        flat = np.full(home.layout.slots, mean_tariff)
        try:
            yield from oddities(
                home, controller_of(home).schedule(Tariff(flat), np.zeros_like(flat))
            )
        except ProjectionError as error:
            yield f"finds no schedule: {error}. Look for a size that is far too large or too small."
