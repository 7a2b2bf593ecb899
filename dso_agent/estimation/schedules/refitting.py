"""When a home must be fitted again, and the whole of one such fit."""

import numpy as np

from dso_agent.estimation.schedules import active_limits
from dso_agent.estimation.schedules.active_limits import LOWER, UPPER, Schedules
from dso_agent.estimation.schedules.home_fit import HomeFit, fit_home
from dso_agent.estimation.schedules.sensitivity import Form, Survey
from household.arrays import Matrix, weigh
from household.face import Face
from household.limits import Limits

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
