"""The trust region around the best tariff, the validation of candidates, and when to stop."""

from collections.abc import Iterator
from functools import partial
from itertools import chain

import numpy as np

from dso_agent.community.interactions import Community
from dso_agent.dcp.candidate import WIDEST
from dso_agent.estimation.estimator import Estimator
from dso_agent.goals.goal import Problem
from dso_agent.methods.probing import telling_move
from dso_agent.model.game import Equilibrium, Game
from dso_agent.numerics.box import Box

_FIRST_RADIUS = 2.0
"""In typical tariffs, slot by slot."""

_PATIENCE = 4
"""Candidates in a row that may gain nothing before the model counts as stalled."""

_RECHECK = 10.0
"""A gain of this many tolerances has led far enough to meet other kinks."""

_EXACT_CHECK, _METERED_CHECK = 0.2, 0.04
"""Shares of the tariff by which the last probes move it. Schedules place every kink that a wide
probe passes; meter readings only tell of its two ends."""

_SMOOTHINGS = (WIDEST, 1.0)
"""Widths that level the ridge to a deeper minimum, such as a vehicle charging an hour earlier."""

_RESTARTS = (0.15, 0.4, 0.15, 0.4, 0.05)
"""How far from the best tariff, in typical tariffs, to look in the model for a deeper minimum."""

_RESTART_WORK = 1500
"""Homes times slots. Larger games average their kinks out, and restarts in them are slow."""


class Search:
    _game: Game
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
        self._game, metered = estimator.game(), len(estimator.metered) > 0
        self._tolerance = community.goal.least_gain(centre, metered, community.rounding.spread_kw())
        region = community.allowed() & Box.around(centre.tariff, self._radius)
        pose = partial(community.goal.problem, self._game, centre, region, estimator.sensitivity)
        problem = pose(self._tolerance)
        self._here = here = self._game.equilibrium(centre.tariff, centre.congestion_signal)

        attempts: Iterator[Equilibrium] = iter([problem.solve(here, self._share)])
        if self._checked and estimator.fits:
            attempts = chain(attempts, self._restarts(problem, pose(10 * self._tolerance), region))
        for candidate in attempts:
            self._promised = problem.predicted(here) - problem.predicted(candidate)
            if self._promised > self._tolerance:
                return candidate
        return None

    def double_check(self, estimator: Estimator) -> bool:
        """The model has stalled, perhaps only on a false kink: probe on both sides of it.

        False if that has been done since the last gain.
        """
        if self._checked:
            return False
        centre, share = self._community.centre, _EXACT_CHECK if estimator.fits else _METERED_CHECK
        for side in (1, -1):
            move = telling_move(self._community, centre, side * share)
            tariff = self._community.allowed().clip(centre.tariff + move)
            if not np.array_equal(tariff, centre.tariff):
                expected = self._game.follow(self._here, tariff).congestion_signal
                self._community.ask(tariff, "probe", expected)
        self._checked, self._fruitless = True, min(self._fruitless, _PATIENCE // 2)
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

    def _restarts(self, problem: Problem, rough: Problem, region: Box) -> Iterator[Equilibrium]:
        """Other minima of the model. Looking for them costs no interaction."""
        centre, scale = self._community.centre, self._community.tariff_scale
        yield problem.solve(self._here, self._share / 100)
        if centre.home_offtake_kw.size > _RESTART_WORK:
            return
        for share in _SMOOTHINGS:
            yield rough.solve(self._here, share)
        for spread in _RESTARTS:
            move = spread * scale * self._rng.normal(size=len(centre.tariff))
            tariff = region.clip(centre.tariff + move - move.mean())
            yield rough.solve(self._game.follow(self._here, tariff), WIDEST / 10)
