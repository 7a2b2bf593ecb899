"""The trust region around the best tariff, the validation of candidates, and when to stop."""

import numpy as np

from dso_agent.box import Box
from dso_agent.community import Community
from dso_agent.dcp.candidate import WIDEST, Problem
from dso_agent.game import Equilibrium, Game

_EXACT_GAIN, _METERED_GAIN = 1e-6, 5e-6
"""Shares of the objective that are worth another interaction. The first is as small as the
clearing's tolerance lets the DSO see; a meter model cannot place kinks finely enough for it."""

_FIRST_RADIUS = 2.0
"""In typical tariffs, slot by slot."""

_PATIENCE = 3
"""Candidates in a row that may gain nothing before the model counts as stalled."""

_RESTARTS = (0.15, 0.4, 0.15, 0.4, 0.05, 0.15)
"""How far from the best tariff, in typical tariffs, to look in the model for a deeper minimum."""

_RESTART_WORK = 1500
"""Homes times slots. Larger games average their kinks out, and restarts in them are slow."""


class Search:
    def __init__(self, community: Community, rng: np.random.Generator) -> None:
        self._community, self._rng = community, rng
        self._radius = _FIRST_RADIUS * community.tariff_scale
        self._share = WIDEST
        self._promised = self._tolerance = 0.0
        self._fruitless = 0

    @property
    def stalled(self) -> bool:
        return self._fruitless >= _PATIENCE

    def propose(self, game: Game, sensitivity: float, metered: bool) -> Equilibrium | None:
        """The model's best tariff in the trust region, or None if it promises too little."""
        community, best = self._community, self._community.best
        noise = community.rounding.spread_kw() * np.linalg.norm(
            best.tariff @ community.objective.billing
        )
        size = max(abs(best.objective), 0.01 * community.objective.penalty(best.tariff), 1e-9)
        self._tolerance = max((_METERED_GAIN if metered else _EXACT_GAIN) * size, float(noise))
        region = community.allowed() & Box.around(best.tariff, self._radius)
        problem = Problem(game, community.objective, region, sensitivity, self._tolerance)
        here = game.equilibrium(best.tariff, best.congestion_signal)

        starts = [(here.tariff, self._share), (here.tariff, self._share / 100)]
        if not metered and best.rounds[-1].offtake_kw.size <= _RESTART_WORK:
            for spread in _RESTARTS:
                move = spread * community.tariff_scale * self._rng.normal(size=len(best.tariff))
                starts.append((region.clip(best.tariff + move - move.mean()), WIDEST / 10))
        for tariff, share in starts:
            start = here if tariff is here.tariff else game.follow(here, tariff)
            candidate = problem.solve(start, share)
            self._promised = problem.predicted(here) - problem.predicted(candidate)
            if self._promised > self._tolerance:
                return candidate
        return None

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
