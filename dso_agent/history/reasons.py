"""One sentence on why a tariff has its shape."""

import numpy as np

from dso_agent.history.choice import LEAST_GAIN, Choice
from household.arrays import Vector
from scenarios.operator import Operator

_CHEAP = 0.25
"""Of the day's slots: a peak among the market's cheapest is taken to be of its making."""
_CANCELLED = 0.5
"""Of the market price's swing: with less of it left in the total price, it counts as cancelled."""


def reason_for(choice: Choice, flat_kw: Vector, operator: Operator) -> str:
    """`flat_kw` is the offtake that is expected under the flat tariff."""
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
        peak = flat_kw.argmax()
        gathers = market[peak] < np.quantile(market, _CHEAP) and tariff[peak] > tariff.mean()
        if gathers or (tariff + market).std() < _CANCELLED * market.std():
            return (
                "The tariff offsets the market price, under which the homes would take the most "
                f"at {highest(flat_kw)}, so that they spread their load."
            )
        extent = ", and only as far as the capacities need" * choice.rating.holds
        return (
            f"The tariff is dearest at {highest(tariff)} and cheapest at {highest(-tariff)}, "
            f"because moving load that way is expected to lower {aim}{extent}."
        )
    why = {
        "holds": "the capacities are expected to hold without more",
        "no response": "the readings so far show no response to prices",
        "no gain": f"no safe step is expected to lower {aim} by {LEAST_GAIN:.0%}",
    }[choice.motive]
    shape = "as flat as [tariff] min, max and max_step allow" if np.ptp(tariff) else "flat"
    return f"The tariff is {shape}, because {why}."
