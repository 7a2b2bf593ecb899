"""The indoor temperatures that a run's tariff costs. They come from the homes' own files."""

from collections.abc import Sequence

import numpy as np

from dso_agent.result import Indoors, Result
from household.controllers import controller_of
from household.home import Home, indoor_c
from household.tariff import Tariff


def with_indoors(result: Result, homes: Sequence[Home]) -> Result:
    """The heated homes are solved once more, under the flat tariff and under the result's."""
    own, found, warnings = (
        {home.name: home.tariff or result.tariff for home in result.homes},
        [],
        [],
    )
    for home in (home for home in homes if home.heat_pump):
        controller = controller_of(home)
        flat_c, designed_c = (
            np.array(
                indoor_c(
                    home,
                    controller.schedule(Tariff(np.array(price), None, charge), np.array(signal)),
                )
            )
            for price, charge, signal in (
                (result.flat_tariff, 0.0, result.flat_congestion_signal),
                (own[home.name], result.capacity_price, result.congestion_signal),
            )
        )
        found.append(
            Indoors(
                name=home.name,
                flat_coldest_c=flat_c.min(),
                coldest_c=designed_c.min(),
                flat_mean_c=flat_c.mean(),
                mean_c=designed_c.mean(),
            )
        )
        if home.heat_pump and home.heat_pump.is_too_small(designed_c):
            warnings.append(
                f"The heat pump of {home.name} is too small for this day. It runs flat out, and "
                f"the house cools to {designed_c.min():.1f} °C."
            )
    return result.model_copy(update={"indoors": found, "warnings": [*result.warnings, *warnings]})
