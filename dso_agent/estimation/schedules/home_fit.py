"""From one home's schedules to its model: which answers to fit, and with which form of `Π`."""

from dataclasses import dataclass

import numpy as np

from dso_agent.estimation.schedules import active_limits
from dso_agent.estimation.schedules.active_limits import LOWER, UPPER, ActiveLimits, Schedules
from dso_agent.estimation.schedules.kkt_fit import fit
from dso_agent.estimation.schedules.sensitivity import Form, Survey
from dso_agent.model.homes import HomeModel
from household.arrays import Indices, Matrix, weigh
from household.face import Face
from household.limits import Limits, structural_limits

_MAX_ANSWERS = 10
"""More would only slow the fit: the limits are read from all answers anyway."""

_GENTLE = 0.03
"""Probes that move no flow by this share of the home's scale reach few new limits."""

_MISFIT = 2e-4
"""A residual above this share of the home's flows, and above rounding, is not the solver's."""


@dataclass(frozen=True, eq=False)
class HomeFit:
    model: HomeModel
    form: Form | Survey
    error_kw: float
    good: bool
    worth_a_survey: bool = False
    """The fit is poor, and a matrix of no particular form might cure that."""


def fit_home(
    seen: Schedules,
    active: ActiveLimits,
    best: int,
    simplest: Form | Survey,
    limits: Limits | None = None,
) -> HomeFit | None:
    """The simplest form that explains the answers, or else the last one tried."""
    tolerance_kw = _MISFIT * seen.scale_kw + 3 * seen.reading_step_kw
    breach_kw = 0.0 if limits else _breach_kw(seen)
    chosen = _spread_out(seen.tariffs, best, _MAX_ANSWERS)
    only_probes = bool(np.ptp(seen.tariffs, axis=0).max() < 0.1 * seen.tariff_scale)
    gentle = only_probes and np.ptp(seen.actions, axis=0).max() < _GENTLE * seen.scale_kw
    forms = [simplest] if isinstance(simplest, Survey) else [f for f in Form if f >= simplest]
    result = None
    for form in forms:
        if (found := fit(seen, active, chosen, form)) is None:
            continue  # a form that is far off leaves PIQP an almost infeasible problem
        model = HomeModel(
            found.sensitivity, found.target, limits or found.trusted.limits(seen.rows)
        )
        error_kw = max(found.residual_kw, breach_kw)
        # If gentle probes seem to reach many limits, the form is wrong.
        surprised = gentle and found.surprises > seen.tariffs.shape[1] / 4
        good = error_kw <= tolerance_kw and not surprised
        curable = only_probes and simplest is Form.BANDED and not seen.reading_step_kw
        result = HomeFit(model, form, error_kw, good, curable and not good)
        if good or breach_kw > tolerance_kw:
            break
    return result


def implied_efficiency(seen: Schedules) -> float | None:
    """The efficiency at which the battery ends every day where it began, if there is one."""
    if "charge" not in seen.rows.groups:
        return None
    values = seen.rows.values(seen.actions)
    taken, given = (values[:, seen.rows.groups[name]].sum(1) for name in ("charge", "discharge"))
    blur = seen.tolerance[0] * seen.tariffs.shape[1] ** 0.5 + 1e-7
    charging = values[:, seen.rows.groups["charge"]]
    if np.ptp(charging, axis=0).sum() < 10 * blur:
        return None
    round_trip = float(given @ taken / (taken @ taken))
    # A battery that ends the day full also keeps a fixed balance, for a reason of its own.
    stored = values[:, seen.rows.groups["stored"]]
    full = (stored[:, -1] > blur) & (stored[:, -1] > stored.max() - blur)
    balanced = abs(given - round_trip * taken).max() < 2 * blur and not full.all()
    return round_trip**0.5 if balanced else None


def _breach_kw(seen: Schedules) -> float:
    """How far the answers break what the register says about the battery."""
    values = seen.rows.values(seen.actions)
    breach = float((structural_limits(seen.rows).lower - values - seen.tolerance).max())
    if implied_efficiency(seen) is not None:
        end_of_day = seen.rows.groups["stored"].stop - 1
        breach = max(breach, abs(values[:, end_of_day]).max() - 2 * seen.tolerance[end_of_day])
    return max(breach, 0.0)


def _spread_out(tariffs: Matrix, best: int, room: int) -> Indices:
    """The best answer, the latest few, and then those furthest from all chosen so far."""
    chosen = list(dict.fromkeys([best, *range(len(tariffs))[: -room // 2 : -1]]))
    distance = np.linalg.norm(tariffs[:, None] - tariffs[chosen], axis=2).min(axis=1)
    while len(chosen) < room and distance.max() > 0:
        chosen.append(int(distance.argmax()))
        distance = np.minimum(distance, np.linalg.norm(tariffs - tariffs[chosen[-1]], axis=1))
    return np.array(chosen)


_PREDICTED = 0.01
"""A probe confirms a model that foresaw its effect to within this share."""

_FORESEEN = 1e-5
"""Answers within this share of a home's flows from its model would not change the fit."""


def fit_anew(
    seen: Schedules, best: int, simplest: Form | Survey, known: Limits | None, envelope: bool
) -> HomeFit | None:
    """With the limits that are `known`, or those of the paper's `envelope`, or inferred ones."""
    if known:
        return fit_home(seen, active_limits.given(seen, known), best, simplest, known)
    if envelope:
        shown = active_limits.envelope(seen)
        limits = Limits(seen.rows, -shown.level[LOWER], shown.level[UPPER])
        return fit_home(seen, shown, best, simplest, limits)
    return fit_home(seen, active_limits.inferred(seen), best, simplest)


def foresaw(fit: HomeFit, seen: Schedules, first: int) -> bool:
    """Whether a good fit gives every answer from `first` on, so that fitting again is waste."""
    if not fit.good or first == len(seen.tariffs):
        return False
    aims = map(fit.model.aim, seen.tariffs[first:], seen.signals[first:])
    foreseen = np.array([fit.model.projector.sketch(aim) for aim in aims])
    return bool(abs(foreseen - seen.actions[first:]).max() <= _FORESEEN * seen.scale_kw)


def confirms(old: HomeFit | None, new: HomeFit, seen: Schedules) -> bool:
    """Whether the latest answer left the estimate of `Π` as it was."""
    if old is None or old.form is not new.form:
        return False
    moves = seen.tariffs[-1] - seen.tariffs[:-1]
    move = moves[np.linalg.norm(moves, axis=1).argmin()]
    before, after = (weigh(fit.model.sensitivity, move) for fit in (old, new))
    blur_kw = 3 * seen.reading_step_kw * len(move) ** 0.5
    return bool(np.linalg.norm(after - before) <= _PREDICTED * np.linalg.norm(after) + blur_kw)


SURVEY_SLOTS = 30
"""A survey costs one interaction a slot. With more slots the model-free update is cheaper."""


def survey(seen: Schedules, base: int, guess: Matrix) -> Survey:
    """A full matrix `Π`, from the last answers: a tiny probe of each slot around answer `base`."""
    slots = seen.rows.layout.slots
    tariffs, signals, actions = (
        series[-slots:] - series[base] for series in (seen.tariffs, seen.signals, seen.actions)
    )
    held = abs(seen.rows.values(actions)).max(axis=0) < seen.tolerance
    slopes, directions = np.linalg.eigh(Face(seen.rows, held).price_response)
    felt, blind = directions.T[slopes > 1e-6], directions.T[slopes <= 1e-6]
    # On the face, a change of offtake is −S·(Πᵀ·Δy + Δν).
    pressures = -actions @ seen.rows.layout.offtake.T @ felt.T / slopes[slopes > 1e-6]
    measured = np.linalg.lstsq(tariffs, pressures - signals @ felt.T)[0]
    return Survey(measured @ felt + guess @ blind.T @ blind, blind)
