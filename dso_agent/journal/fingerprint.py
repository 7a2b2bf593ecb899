"""A fingerprint of a run's scenario and settings. A journal is resumed only if it still fits."""

import dataclasses
import hashlib
import json
from collections.abc import Sequence

import numpy as np

from dso_agent.settings import Settings
from household.limits import Limits
from scenarios.operator import Operator

Fingerprint = dict[str, str]
"""Each part under the name that the user knows it by: a flag's value, or a section's digest."""

HOMES = "the homes' files"
"""Known only to whoever starts the homes too. A DSO on its own cannot tell."""


def fingerprint_of(
    operator: Operator,
    settings: Settings,
    known_limits: Sequence[Limits] | None = None,
    homes_digest: str | None = None,
) -> Fingerprint:
    """Values count, not spelling. Keys and the budget are left out: both may change in a run."""
    horizon, rules = operator.horizon, operator.rules
    register = [(one.name, one.devices, one.battery_efficiency) for one in operator.register]
    objective = (operator.mean_tariff, operator.mu, operator.lambda_, operator.revenue_weight)
    fingerprint = {
        "[horizon]": f"{horizon.date} {horizon.timezone} {horizon.slot_minutes}",
        "[objective]": digest(objective),
        "[grid]": digest(operator.capacity_kw),
        "[tariff]": digest((rules.lowest, rules.highest, rules.max_step)),
        "[[connection]]": digest(register),
        "--method": settings.method,
        "--seed": str(settings.seed),
        "--k": str(settings.k),
        "--t-max": str(settings.t_max),
        "the step size": str(float(settings.step_size)),
        "--known-limits": digest([(one.lower, one.upper) for one in known_limits or ()]),
    }
    later = {
        "--goal": operator.goal,
        "[tariff] current": digest(operator.current_tariff),
        "[tariff] stagger": digest(operator.stagger),
        "[tariff] capacity_price": digest(operator.capacity_price),
        "[market]": digest(operator.market_price),
        "[[feeder]]": digest(operator.feeders),
    }
    fingerprint |= {part: value for part, value in later.items() if value != _UNSET[part]}
    if homes_digest is not None:
        fingerprint[HOMES] = homes_digest
    return fingerprint


def changes(before: Fingerprint, now: Fingerprint) -> list[str]:
    """The parts that both know and that differ, with the earlier value where one can be typed."""
    before, now = _UNSET | before, _UNSET | now
    typed = ("--goal", "--method", "--seed", "--k", "--t-max")
    return [
        f"{part} (it was {value})" if part in typed else part
        for part, value in before.items()
        if now.get(part, value) != value
    ]


def digest(value: object) -> str:
    return hashlib.sha256(json.dumps(_plain(value), sort_keys=True).encode()).hexdigest()[:32]


def _plain(value: object) -> object:
    if isinstance(value, np.ndarray):
        return [value.shape, hashlib.sha256(value.astype("<f8").tobytes()).hexdigest()]
    if dataclasses.is_dataclass(value):
        # Without the unset fields, so that a release with one more option opens old journals.
        fields = {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
        return {name: _plain(field) for name, field in fields.items() if field is not None}
    if isinstance(value, frozenset):
        return sorted(value)
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return float(value) if isinstance(value, int | float) else value


_UNSET = {
    "--goal": "revenue",
    "[tariff] current": digest(None),
    "[tariff] stagger": digest(0.0),
    "[tariff] capacity_price": digest(0.0),
    "[market]": digest(None),
    "[[feeder]]": digest(()),
}
"""What a fingerprint means by leaving a part out, as those of release 032f8e8 do."""
