"""The trust region around the best tariff, the validation of candidates, and when to stop."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain

import numpy as np

from dso_agent.community.interactions import Community
from dso_agent.dcp.candidate import WIDEST, Problem
from dso_agent.estimation.estimator import Estimator
from dso_agent.methods.probing import along_bill
from dso_agent.model.game import Equilibrium, Game
from dso_agent.numerics.box import Box

_EXACT_GAIN, _METERED_GAIN = 1e-6, 3e-6
"""Shares of the objective that are worth another interaction. The first is as small as the
clearing's tolerance lets the DSO see; a meter model cannot place kinks finely enough for it."""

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
        community, best = self._community, self._community.best
        self._game, metered = estimator.game(), len(estimator.metered) > 0
        self._tolerance = self._worthwhile(_METERED_GAIN if metered else _EXACT_GAIN)
        region = community.allowed() & Box.around(best.tariff, self._radius)
        problem = Problem(
            self._game, community.objective, region, estimator.sensitivity, self._tolerance
        )
        self._here = here = self._game.equilibrium(best.tariff, best.congestion_signal)

        attempts: Iterator[Equilibrium] = iter([problem.solve(here, self._share)])
        if self._checked and estimator.fits:
            attempts = chain(attempts, self._restarts(problem))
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
        best, share = self._community.best, _EXACT_CHECK if estimator.fits else _METERED_CHECK
        for side in (1, -1):
            move = along_bill(self._community, best, side * share)
            tariff = self._community.allowed().clip(best.tariff + move)
            if not np.array_equal(tariff, best.tariff):
                expected = self._game.follow(self._here, tariff).congestion_signal
                self._community.ask(tariff, "probe", expected)
        self._checked, self._fruitless = True, min(self._fruitless, _PATIENCE // 2)
        self._radius = max(self._radius, share * self._community.tariff_scale)
        return True

    def validate(self, candidate: Equilibrium) -> None:
        """Ask the community, and resize the region by how much of the promise came true."""
        before = self._community.best
        answer = self._community.ask(candidate.tariff, "candidate", candidate.congestion_signal)
        gain = before.objective - answer.objective
        length = float(abs(answer.tariff - before.tariff).max())
        if gain < 0:
            self._radius = max(length / 2, self._radius / 8)
        elif gain > self._promised / 2:
            self._radius = max(self._radius, 2 * length)
        self._share = float(np.clip(length / self._community.tariff_scale, WIDEST / 30, WIDEST))
        self._fruitless = 0 if gain > self._tolerance else self._fruitless + 1
        self._checked &= gain < _RECHECK * self._tolerance

    def _worthwhile(self, share: float) -> float:
        """The least gain that counts: this share of the objective, and more than its noise."""
        community, best = self._community, self._community.best
        weights = best.tariff @ community.objective.billing
        size = max(abs(best.objective), 0.01 * community.objective.penalty(best.tariff), 1e-9)
        return max(share * size, community.rounding.spread_kw() * float(np.linalg.norm(weights)))

    def _restarts(self, problem: Problem) -> Iterator[Equilibrium]:
        """Other minima of the model. Looking for them costs no interaction."""
        best, scale = self._community.best, self._community.tariff_scale
        rough = replace(problem, tolerance=10 * problem.tolerance)
        yield problem.solve(self._here, self._share / 100)
        if best.rounds[-1].offtake_kw.size > _RESTART_WORK:
            return
        for share in _SMOOTHINGS:
            yield rough.solve(self._here, share)
        for spread in _RESTARTS:
            move = spread * scale * self._rng.normal(size=len(best.tariff))
            tariff = problem.region.clip(best.tariff + move - move.mean())
            yield rough.solve(problem.game.follow(self._here, tariff), WIDEST / 10)
