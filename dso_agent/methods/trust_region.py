"""The trust region around the best tariff, the validation of candidates, and when to stop."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain

import numpy as np

from dso_agent.community.interactions import Community
from dso_agent.dcp.candidate import WIDEST
from dso_agent.estimation.estimator import Estimator
from dso_agent.goals.goal import Estimate
from dso_agent.model.game import Equilibrium
from dso_agent.model.homes import LARGE
from dso_agent.numerics.box import Box

_FIRST_RADIUS = 2.0
"""In typical tariffs, slot by slot."""

_PATIENCE = 4
"""Candidates in a row that may gain nothing before the model counts as stalled."""

_RECHECK = 10.0
"""A gain of this many tolerances has led far enough to meet other kinks."""

_REOPENED_EXACT, _REOPENED_METERED = 0.2, 0.04
"""The least radius after the last checks, in typical tariffs."""


class Search:
    _estimate: Estimate
    _here: Equilibrium
    """The latest model, and its equilibrium at the best tariff."""

    def __init__(self, community: Community, rng: np.random.Generator) -> None:
        self._community, self._rng = community, rng
        self._radius = _FIRST_RADIUS * community.tariff_scale
        self._share = WIDEST
        self._promised = self._tolerance = 0.0
        self._fruitless = 0
        self._checked = False

    def propose(self, estimator: Estimator) -> Equilibrium | None:
        """The model's best tariff in the trust region, or None if the model has stalled."""
        if self._fruitless >= _PATIENCE:
            return None
        community, centre = self._community, self._community.centre
        self._estimate = estimate = Estimate(
            estimator.game(),
            centre,
            community.allowed() & Box.around(centre.tariff, self._radius),
            community.tariff_scale,
            estimator.sensitivity,
            fitted=estimator.modelled > 0,
            metered=len(estimator.metered) > 0,
        )
        self._tolerance = community.goal.least_gain(estimate, community.rounding.spread_kw())
        problem = community.goal.problem(estimate, self._tolerance)
        self._here = here = estimate.game.equilibrium(centre.tariff, centre.congestion_signal)

        attempts: Iterator[Equilibrium] = iter([problem.solve(here, self._share)])
        if self._checked and estimate.fitted:
            attempts = chain(attempts, problem.restarts(here, self._share, self._rng))
        for candidate in attempts:
            self._promised = problem.predicted(here) - problem.predicted(candidate)
            if self._promised > self._tolerance:
                return candidate
        return None

    def double_check(self, estimator: Estimator) -> bool:
        """The model has stalled, perhaps only on a false kink: probe on both sides of it.

        False if that has been done since the last gain, or if there are too many fitted homes for
        the kinks of a few to matter.
        """
        centre = self._community.centre
        if self._checked or (centre.home_offtake_kw.size > LARGE and _mostly_fitted(estimator)):
            return False
        estimate = replace(self._estimate, centre=centre, fitted=estimator.modelled > 0)
        for wanted in self._community.goal.last_checks(estimate, self._rng):
            tariff = self._community.allowed().clip(wanted)
            if not np.array_equal(tariff, centre.tariff):
                expected = estimate.game.follow(self._here, tariff).congestion_signal
                self._community.ask(tariff, "probe", expected)
        self._checked, self._fruitless = True, min(self._fruitless, _PATIENCE // 2)
        share = _REOPENED_EXACT if estimate.fitted else _REOPENED_METERED
        self._radius = max(self._radius, share * self._community.tariff_scale)
        return True

    def validate(self, candidate: Equilibrium) -> None:
        """Ask the community, and resize the region by how much of the promise came true."""
        before = self._community.centre
        answer = self._community.ask(candidate.tariff, "candidate", candidate.congestion_signal)
        gain = self._community.goal.merit(before) - self._community.goal.merit(answer)
        length = float(abs(answer.tariff - before.tariff).max())
        if gain < 0:
            self._radius = max(length / 2, self._radius / 8)
        elif gain > self._promised / 2:
            self._radius = max(self._radius, 2 * length)
        self._share = float(np.clip(length / self._community.tariff_scale, WIDEST / 30, WIDEST))
        self._fruitless = 0 if gain > self._tolerance else self._fruitless + 1
        self._checked &= gain < _RECHECK * self._tolerance


def _mostly_fitted(estimator: Estimator) -> bool:
    return estimator.modelled > 20 * len(estimator.metered)
