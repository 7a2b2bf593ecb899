"""From one home's schedules to its model: which answers to fit, and with which form of `Π`."""

from dataclasses import dataclass

import numpy as np

from dso_agent.estimation.evidence import Evidence, Schedules
from dso_agent.estimation.fit import fit
from dso_agent.estimation.sensitivity import Form
from dso_agent.home_model import HomeModel
from household.arrays import Indices, Matrix
from household.limits import Limits, structural_limits

_MAX_ANSWERS = 10
"""More would only slow the fit: the limits are read from all answers anyway."""

_MISFIT = 2e-4
"""A residual above this share of the home's flows, and above rounding, is not the solver's."""


@dataclass(frozen=True, eq=False)
class HomeFit:
    model: HomeModel
    form: Form
    error_kw: float
    good: bool


def fit_home(
    seen: Schedules, evidence: Evidence, best: int, simplest: Form, limits: Limits | None = None
) -> HomeFit | None:
    """The simplest form that explains the answers, or else the poor fit of the simplest."""
    tolerance_kw = _MISFIT * seen.scale_kw + 3 * seen.reading_step_kw
    breach_kw = 0.0 if limits else _breach_kw(seen)
    poor = None
    for form in (form for form in Form if form >= simplest):
        room = _MAX_ANSWERS + (2 * seen.tariffs.shape[1] if form == Form.MATRIX else 0)
        chosen = _spread_out(seen.tariffs, best, room)
        if (found := fit(seen, evidence, chosen, form)) is None:
            break
        error_kw, surprises = max(found.residual_kw, breach_kw), int(found.needed.sum())
        good, shown = error_kw <= tolerance_kw, evidence.trusting(found.needed)
        if good and surprises and not limits:
            # The cost of a suspect kept its multiplier small, which would plant a false kink.
            found = fit(seen, shown, chosen, form) or found
        model = HomeModel(found.sensitivity, found.target, limits or shown.limits(seen.rows))
        if good and not _too_many_surprises(seen, surprises):
            return HomeFit(model, form, error_kw, good)
        poor = poor or HomeFit(model, form, error_kw, good)
        if breach_kw > tolerance_kw:
            break
    return poor


def implied_efficiency(seen: Schedules) -> float | None:
    """The efficiency at which the battery ends every day where it began, if there is one."""
    if "charge" not in seen.rows.groups:
        return None
    values = seen.rows.values(seen.actions)
    taken, given = (values[:, seen.rows.groups[name]].sum(1) for name in ("charge", "discharge"))
    blur = seen.tolerance[0] * seen.tariffs.shape[1] ** 0.5 + 1e-7
    if len(taken) < 2 or np.ptp(taken) < 10 * blur:
        return None
    round_trip = float(given @ taken / (taken @ taken))
    return round_trip**0.5 if abs(given - round_trip * taken).max() < 2 * blur else None


def _breach_kw(seen: Schedules) -> float:
    """How far the answers break what the register says about the battery."""
    values = seen.rows.values(seen.actions)
    breach = float((structural_limits(seen.rows).lower - values - seen.tolerance).max())
    if implied_efficiency(seen) is not None:
        end_of_day = seen.rows.groups["stored"].stop - 1
        breach = max(breach, abs(values[:, end_of_day]).max() - 2 * seen.tolerance[end_of_day])
    return max(breach, 0.0)


def _too_many_surprises(seen: Schedules, needed: int) -> bool:
    """Small probes reach few new limits. If they seem to reach many, the form of `Π` is wrong."""
    small = np.ptp(seen.tariffs, axis=0).max() < 0.1 * seen.tariff_scale
    return bool(small) and needed > seen.tariffs.shape[1] / 4


def _spread_out(tariffs: Matrix, best: int, room: int) -> Indices:
    """The best answer, the latest few, and then those furthest from all chosen so far."""
    chosen = list(dict.fromkeys([best, *range(len(tariffs))[: -room // 2 : -1]]))
    distance = np.linalg.norm(tariffs[:, None] - tariffs[chosen], axis=2).min(axis=1)
    while len(chosen) < room and distance.max() > 0:
        chosen.append(int(distance.argmax()))
        distance = np.minimum(distance, np.linalg.norm(tariffs - tariffs[chosen[-1]], axis=1))
    return np.array(chosen)
