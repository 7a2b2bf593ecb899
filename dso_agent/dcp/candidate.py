"""The best tariff of an estimated game: Algorithm 2 at a wide `ε`, then ever narrower polishing."""

from dataclasses import dataclass, replace
from itertools import islice

from dso_agent.box import Box
from dso_agent.dcp.algorithm import iterates
from dso_agent.dcp.value_split import ValueSplit
from dso_agent.game import Equilibrium, Game
from dso_agent.objective import Objective

WIDEST = 0.3
"""Widths are shares of the tariff: `J_ε` averages the offtake over so large a change of it."""

_NARROWEST = 2e-5
_NARROWING = 6.0
_DCP_STEPS = 2

_GOOD_ENOUGH = 1e-3
"""Share of the gain found so far that is worth no more solving: the model errs by more."""


@dataclass(frozen=True, eq=False)
class Problem:
    game: Game
    objective: Objective
    region: Box
    sensitivity: float
    """A typical `Π`, which turns a share of the tariff into a shift of the signal."""
    tolerance: float

    def predicted(self, equilibrium: Equilibrium) -> float:
        return self.objective(equilibrium.tariff, equilibrium.response.offtake_kw)

    def solve(self, start: Equilibrium, share: float = WIDEST) -> Equilibrium:
        """A local minimum near `start`, or `start` itself. A wide `share` smooths small ones away."""
        unit = self.sensitivity / float(abs(self.objective.billing).max() or 1.0)
        split = ValueSplit(self.game, self.objective, self.region, share * unit, self.tolerance)
        point = split.at(start)
        split = replace(split, tolerance=self._slack(start, point.value))
        *_, point = islice(iterates(split, point), _DCP_STEPS)

        best, settled = min(start, point.state[0], key=self.predicted), 0
        earlier: Equilibrium | None = None
        while share > _NARROWEST and settled < 2:
            share /= _NARROWING
            before, split = point.state[0], replace(split, width=share * unit)
            # The minimiser moves in step with the width. Following it keeps the kinks in view.
            ahead = before
            if earlier is not None:
                tariff = before.tariff + (before.tariff - earlier.tariff) / _NARROWING
                ahead = self.game.follow(before, self.region.clip(tariff))
            point, earlier = split.at(ahead), before
            point = replace(split, tolerance=self._slack(ahead, point.value)).polish(point)
            best = min(best, point.state[0], key=self.predicted)

            gain = self.predicted(start) - self.predicted(best)
            enough = max(self.tolerance, _GOOD_ENOUGH * gain)
            moved = abs(self.predicted(before) - self.predicted(point.state[0]))
            bias = self.predicted(point.state[0]) - point.value
            settled = (
                2 if bias < enough else settled + 1 if moved < enough and bias < 100 * enough else 0
            )
        return best

    def _slack(self, plain: Equilibrium, smoothed: float) -> float:
        """There is no point in solving `J_ε` far more closely than it resembles `J`."""
        return max(self.tolerance / 4, 0.01 * (self.predicted(plain) - smoothed))
