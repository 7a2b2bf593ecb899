"""Measures a full matrix `Π` from tiny probes, one for each slot, that all stay on one face."""

import numpy as np

from dso_agent.estimation.schedules.active_limits import Schedules
from dso_agent.estimation.schedules.sensitivity import Survey
from household.arrays import Matrix
from household.face import Face

MOST_SLOTS = 30
"""A survey costs one interaction a slot. With more slots the model-free update is cheaper."""


def survey(seen: Schedules, base: int, guess: Matrix) -> Survey:
    """The last answers, one for each slot, must be the probes around answer `base`."""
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
