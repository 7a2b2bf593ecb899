"""The best tariff of an estimated game: Algorithm 2 at a wide `ε`, then ever narrower polishing."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from dso_agent.dcp.algorithm import iterates
from dso_agent.dcp.objective import Objective
from dso_agent.dcp.value_split import ValueSplit
from dso_agent.model.game import Equilibrium, Game
from dso_agent.numerics.box import Box

WIDEST = 0.3
"""Widths are shares of the tariff: `J_ε` averages the offtake over so large a change of it."""

_NARROWEST = 2e-5
_NARROWING = 6.0
_DCP_STEPS = 2

_GOOD_ENOUGH = 1e-3
"""Share of the gain found so far that is worth no more solving: the model errs by more."""

_SMOOTHINGS = (WIDEST, 1.0)
"""Widths that level the ridge to a deeper minimum, such as a vehicle charging an hour earlier."""

_RESTARTS = (0.15, 0.4, 0.15, 0.4, 0.05)
"""How far from the start, in typical tariffs, to look for a deeper minimum."""


@dataclass(frozen=True, eq=False)
class DcpProblem:
    game: Game
    objective: Objective
    region: Box
    sensitivity: float
    """A typical `Π`, which turns a share of the tariff into a shift of the signal."""
    tolerance: float
    restart_scale: float | None = None
    """A typical tariff, if `restarts` is to start from other tariffs too."""

    def predicted(self, equilibrium: Equilibrium) -> float:
        return self.objective(equilibrium.tariff, equilibrium.response.offtake_kw)

    def solve(self, start: Equilibrium, share: float = WIDEST) -> Equilibrium:
        """A local minimum, no worse than `start`. A wide `share` smooths small ones away."""
        unit = self.sensitivity / float(abs(self.objective.billing).max() or 1.0)
        split = ValueSplit(self.game, self.objective, self.region, share * unit, self.tolerance)
        point = split.at(start)
        split = replace(split, tolerance=self._slack(start, point.value))
        *_, point = islice(iterates(split, point), _DCP_STEPS)

        path, steady = [start, point.state[0]], False
        while share > _NARROWEST:
            share /= _NARROWING
            split, ahead = replace(split, width=share * unit), self._ahead(path[1:])
            point = split.at(ahead)
            point = replace(split, tolerance=self._slack(ahead, point.value)).polish(point)
            path.append(point.state[0])

            values = [self.predicted(one) for one in path]
            enough = max(self.tolerance, _GOOD_ENOUGH * (values[0] - min(values)))
            # `J_ε` lies below `J` by a bias that shrinks with the width. Stop once that is
            # negligible, or once it is small and two narrowings in a row have changed nothing.
            bias, was_steady = values[-1] - point.value, steady
            steady = abs(values[-1] - values[-2]) < enough and bias < 100 * enough
            if bias < enough or (steady and was_steady):
                break
        return min(path, key=self.predicted)

    def restarts(
        self, start: Equilibrium, share: float, rng: np.random.Generator
    ) -> Iterator[Equilibrium]:
        yield self.solve(start, share / 100)
        if self.restart_scale is None:
            return
        rough = replace(self, tolerance=10 * self.tolerance)
        for width in _SMOOTHINGS:
            yield rough.solve(start, width)
        for spread in _RESTARTS:
            move = spread * self.restart_scale * rng.normal(size=len(start.tariff))
            tariff = self.region.clip(start.tariff + move - move.mean())
            yield rough.solve(self.game.follow(start, tariff), WIDEST / 10)

    def _ahead(self, path: list[Equilibrium]) -> Equilibrium:
        """The minimiser moves in step with the width. Following it keeps the kinks in view."""
        if len(path) < 2:
            return path[-1]
        tariff = path[-1].tariff + (path[-1].tariff - path[-2].tariff) / _NARROWING
        return self.game.follow(path[-1], self.region.clip(tariff))

    def _slack(self, plain: Equilibrium, smoothed: float) -> float:
        """There is no point in solving `J_ε` far more closely than it resembles `J`."""
        return max(self.tolerance / 4, 0.01 * (self.predicted(plain) - smoothed))
