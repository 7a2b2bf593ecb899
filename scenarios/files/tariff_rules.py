"""The bounds of `[tariff]`, which must have room for every tariff that a run has to send."""

import numpy as np

from household.arrays import Mask, Vector
from scenarios.files.operator_keys import PEAK_MAX_OVER_MEAN, OperatorFile
from scenarios.files.report import Report
from scenarios.files.wording import spans
from scenarios.horizon import Horizon
from scenarios.operator import TariffRules

_ROUNDING = 1e-12
"""Of the mean. A stagger that just fills the room must not be refused over the last bit."""


def rules_of(file: OperatorFile, horizon: Horizon | None, report: Report) -> TariffRules:
    tariff, goal, mean = file.tariff, file.objective.goal, file.objective.mean_tariff
    everywhere = np.ones(horizon.slots if horizon else 1)
    if goal == "peak" and mean <= 0:
        report.refuse(
            ("objective", "mean_tariff"),
            f'is {mean:g}, but goal = "peak" holds the price paid at it. Write a number above 0.',
        )
        mean = np.nan
    # Rounded, so that the default is the number that a user would have typed.
    usual_max = float(f"{PEAK_MAX_OVER_MEAN * mean:.15g}")
    lowest, highest = (0.0, usual_max) if goal == "peak" else (-np.inf, np.inf)
    rules = TariffRules(
        lowest=everywhere * (lowest if tariff.min is None else tariff.min),
        highest=everywhere * (highest if tariff.max is None else tariff.max),
        max_step=everywhere * (np.inf if tariff.max_step is None else tariff.max_step),
    )

    def refuse(key: str, values: Vector | float, broken: Mask, complaint: str, remedy: str) -> None:
        if broken.any():
            slots = np.flatnonzero(broken)
            when = f" at {spans(horizon, slots)}" if horizon and not broken.all() else ""
            value = (everywhere * values)[slots[0]]
            report.refuse(("tariff", key), f"is {value:g}, {complaint}{when}. {remedy}.")

    flat, start = f"mean_tariff of {mean:g}", "A run starts from the flat tariff, so"
    crossed = (rules.lowest > rules.highest) & (tariff.min is not None and tariff.max is not None)
    too_high, too_low = (rules.lowest > mean) & ~crossed, (rules.highest < mean) & ~crossed
    refuse("min", rules.lowest, crossed, "above max", f"Put them on either side of the {flat}")
    refuse("min", rules.lowest, too_high, f"above {flat}", f"{start} lower min or raise the mean")
    refuse("max", rules.highest, too_low, f"below {flat}", f"{start} raise max or lower the mean")
    sound = ~(crossed | too_high | too_low)

    if (current := tariff.current) is not None:
        sent = "It is sent to the homes like any other tariff, so"
        for name, bound, outside, side, verb in (
            ("min", rules.lowest, sound & (current < rules.lowest), "below", "lower"),
            ("max", rules.highest, sound & (current > rules.highest), "above", "raise"),
        ):
            complaint = f"{side} {name} of {bound[outside.argmax()]:g}"
            refuse("current", current, outside, complaint, f"{sent} {verb} [tariff] {name}")

    if goal == "revenue" and tariff.stagger > 0:
        report.refuse(
            ("tariff", "stagger"),
            f'is {tariff.stagger:g}, but the goal "revenue" sends every home the same tariff. '
            'Remove it, or choose the goal "peak".',
        )
    elif tariff.stagger > 0:
        room = np.minimum(mean - rules.lowest, rules.highest - mean)
        tight = sound & (tariff.stagger > room + _ROUNDING * mean)
        complaint = f"but min and max leave only {room.min():g} around the {flat}"
        refuse("stagger", tariff.stagger, tight, complaint, "Lower it, or widen min and max")
    return rules
