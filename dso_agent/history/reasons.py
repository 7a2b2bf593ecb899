"""One sentence on why a tariff has its shape."""

import numpy as np

from dso_agent.history.choice import LEAST_GAIN, Choice
from household.arrays import Vector
from scenarios.operator import Operator

_CANCELLED = 0.5
"""Of the market price's swing: with less of it left in the total price, it counts as cancelled."""


def reason_for(choice: Choice, operator: Operator, days: int) -> str:
    tariff, market = choice.tariff, operator.market_or_zero
    aim = "the peak" if choice.rating.chance_within is None else "the highest loading"

    def highest(values: Vector) -> str:
        return f"{operator.horizon.local_starts[values.argmax()]:%H:%M}"

    if choice.motive == "trial":
        return (
            "This is a trial, since the homes have shown no response to prices so far: the tariff "
            f"is a little dearer around {highest(tariff)}, when the load is high, to find out."
        )
    if choice.motive == "gain":
        if (tariff + market).std() < _CANCELLED * market.std():
            return (
                "The tariff mostly cancels the market price, so that the homes do not all pick "
                f"its cheapest hours around {highest(-market)}."
            )
        extent = ", and only as far as the capacities need" * choice.rating.holds
        return (
            f"The tariff is dearest at {highest(tariff)} and cheapest at {highest(-tariff)}, "
            f"because moving load that way is expected to lower {aim}{extent}."
        )
    why = {
        "holds": "the capacities are expected to hold without more",
        "no response": f"the homes have shown no response to prices in {days} day{'s' * (days > 1)}",
        "no gain": f"no safe step is expected to lower {aim} by {LEAST_GAIN:.0%}",
    }[choice.motive]
    shape = "as flat as [tariff] min, max and max_step allow" if np.ptp(tariff) else "flat"
    return f"The tariff is {shape}, because {why}."
