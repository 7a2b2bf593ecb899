"""The lowest peak of an estimated game: a descent, and then escapes from its local minimum.

A slot in which every device rests on a limit has no gradient, though a far price would move it.
Such slots trap a descent, so the escapes give them far prices and descend again.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from dso_agent.model.game import Equilibrium
from dso_agent.model.homes import LARGE
from dso_agent.sqp.descent import Descent, Point

_VALLEYS = ((0.95, 1.0), (0.7, 0.0))
"""Slots below this share of the peak start again at this multiple of the mean tariff."""

_FLIP_ROUNDS, _FLIPS_TRIED = 3, 2
_FLIP_BLOCKS = 25
"""A longer day has neighbouring slots flipped together."""
_FLIP_RADIUS = 0.3

_FLIP_WORK = 1000
"""Homes times slots. In larger games some home moves in every slot, and flips are slow."""

_ROUGH = 1e-4
"""The share of the peak to which rival starts are solved. Only the best is polished."""


@dataclass(frozen=True, eq=False)
class SqpProblem:
    descent: Descent
    price_slack: float
    tolerance: float
    size: int | None
    """Homes times slots. None for a meter model, which knows too little of far tariffs."""

    def predicted(self, equilibrium: Equilibrium) -> float:
        point = self.descent.point(equilibrium)
        loading, error = float(point.loadings.values.max()), float(point.price_error.values[0])
        return self.descent.objective.merit(point.tariff, loading, error, self.price_slack)

    def solve(self, start: Equilibrium, share: float) -> Equilibrium:
        best = self.descent.run(self.descent.point(start), share, _ROUGH)
        if self.size and self.size <= LARGE:
            for height, price in _VALLEYS:
                best = self._lowest(best, [self._refilled(best, height, price)])
        if self.size and self.size <= _FLIP_WORK:
            for _ in range(_FLIP_ROUNDS):
                flips = sorted(self._flips(best), key=self._prospect)
                before, best = best, self._lowest(best, flips[:_FLIPS_TRIED])
                if best is before:
                    break
        return self.descent.run(best, share / 3, self.tolerance / 3).equilibrium

    def restarts(
        self, start: Equilibrium, share: float, rng: np.random.Generator
    ) -> Iterator[Equilibrium]:
        """None: `solve` has looked far already."""
        return iter(())

    def _lowest(self, best: Point, starts: list[Point]) -> Point:
        """`best` stands unless it is clearly beaten, since the model is truest where it began."""
        ends = [self.descent.run(start, 1.0, _ROUGH) for start in starts]
        better = [end for end in ends if end.value < best.value - 2 * _ROUGH]
        return min(better, key=lambda point: point.value, default=best)

    def _refilled(self, point: Point, height: float, price: float) -> Point:
        loading = point.loadings.values.reshape(-1, len(point.tariff)).max(axis=0)
        anew = price * self.descent.objective.mean_tariff
        return self.descent.at(
            point, np.where(loading > height * loading.max(), point.tariff, anew)
        )

    def _flips(self, point: Point) -> Iterator[Point]:
        """The tariff with one block of slots sent to a far bound."""
        region, slots = self.descent.region, len(point.tariff)
        for block in np.array_split(np.arange(slots), min(slots, _FLIP_BLOCKS)):
            for bound in (region.lower, region.upper):
                tariff = point.tariff.copy()
                tariff[block] = bound[block]
                if (abs(tariff - point.tariff) > (region.upper - region.lower) / 3).any():
                    yield self.descent.at(point, tariff)

    def _prospect(self, point: Point) -> float:
        return point.value - self.descent.step(point, _FLIP_RADIUS)[1]
