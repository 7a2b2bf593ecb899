"""Checks on a scenario whose files are each sound, for someone who holds them all."""

from collections.abc import Iterator

import numpy as np

from scenarios.checks.feasibility import capacity_shortfall
from scenarios.errors import InputError
from scenarios.files.fields import spans
from scenarios.loading import Scenario

_DEAR_CURRENCIES = ("AUD", "CAD", "CHF", "EUR", "GBP", "NZD", "USD")
_DOUBTFUL_PRICE = 5.0
"""No day's median price per kWh comes near this in those currencies; one per MWh exceeds it."""


def check_capacity(scenario: Scenario) -> None:
    operator = scenario.operator
    if operator.capacity_kw is None:
        return
    if shortfall := capacity_shortfall(scenario.homes, operator.capacity_kw):
        raise InputError(
            f"{operator.source}: [grid] capacity_kw cannot be met at "
            f"{spans(operator.horizon, shortfall.slots)}, whatever the homes do. "
            f"Raise it by at least {shortfall.enough(0):g} kW in every slot, or lower the demand."
        )


def doubts(scenario: Scenario) -> Iterator[str]:
    """What is allowed, but more likely a slip than meant."""
    operator = scenario.operator
    prices = {f"{operator.source}: [objective] mean_tariff": np.array(operator.mean_tariff)}
    for entry, home, file in zip(
        operator.register, scenario.homes, scenario.home_files, strict=True
    ):
        prices[f"{file}: retail_price"] = home.retail_price
        prices[f"{file}: feed_in_price"] = home.feed_in_price
        if entry.devices and home.battery and home.battery.efficiency != entry.battery_efficiency:
            yield (
                f"{file}: [battery] efficiency is {home.battery.efficiency:g}, but the register's "
                f"battery_efficiency is {entry.battery_efficiency:g}. The DSO's model of this home "
                "will fit less well."
            )
    if operator.currency in _DEAR_CURRENCIES:
        for place, values in prices.items():
            if (typical := float(np.median(abs(values)))) > _DOUBTFUL_PRICE:
                yield (
                    f"{place} is about {typical:g} {operator.currency} per kWh. "
                    "Is it in cents, or per MWh? Then divide it by 100, or by 1000."
                )
