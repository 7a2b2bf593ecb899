"""Trust-region SQP on a model whose offtake is linear between kinks: a local minimum."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from dso_agent.model.game import Equilibrium, Game
from dso_agent.numerics.box import Box
from dso_agent.sqp.objective import AIM, PeakObjective
from dso_agent.sqp.subproblem import PRICE_WEIGHT, Tangents, best_step
from household.arrays import Vector

_MAX_STEPS = 60
_MAX_CUTS = 4
_ROUNDING = 1e-9


@dataclass(frozen=True, eq=False)
class Point:
    """The model to first order at one tariff. Steps are measured in mean tariffs."""

    equilibrium: Equilibrium
    loadings: Tangents
    price_error: Tangents
    value: float

    @property
    def tariff(self) -> Vector:
        return self.equilibrium.tariff


@dataclass(frozen=True, eq=False)
class Descent:
    game: Game
    """Its models are the objective's groups."""
    objective: PeakObjective
    region: Box
    premium: float
    """What offsets add to the price paid, taken as constant."""

    def run(self, here: Point, radius: float, tolerance: float) -> Point:
        """Descend until a step promises less than `tolerance`. The value never rises."""
        cuts: list[Point] = []
        for _ in range(_MAX_STEPS):
            step, promised = self.step(here, radius, cuts)
            if promised < tolerance:
                break
            trial, length = self._moved(here, step), float(abs(step).max())
            cuts = [trial, *cuts][:_MAX_CUTS]
            if here.value - trial.value < promised / 2:
                # A second-order correction: the price paid is curved even between kinks.
                corrected = self._moved(trial, self.step(trial, length / 3)[0])
                trial = min(trial, corrected, key=lambda point: point.value)
            if (gain := here.value - trial.value) > 0:
                here, cuts = trial, []
            if gain > promised / 2:
                radius = max(radius, 2 * length)
            elif gain < promised / 10:
                radius = length / 2
        return here

    def step(self, here: Point, radius: float, cuts: Sequence[Point] = ()) -> tuple[Vector, float]:
        """The best step to first order, and the fall in value that it promises."""
        mean, floor = self.objective.mean_tariff, AIM * self.objective.enough
        region = self.region & Box.around(here.tariff, radius * mean)
        steps = Box((region.lower - here.tariff) / mean, (region.upper - here.tariff) / mean)
        loadings = self._with_cuts(here, cuts)
        step = best_step(here.tariff / mean - 1, loadings, floor, here.price_error, steps)
        foreseen = self._value(
            here.tariff + mean * step, loadings.at(step), here.price_error.at(step)
        )
        return step, here.value - foreseen

    def at(self, near: Point, tariff: Vector) -> Point:
        return self.point(self.game.follow(near.equilibrium, self.region.clip(tariff)))

    def point(self, equilibrium: Equilibrium) -> Point:
        objective, tariff, total = self.objective, equilibrium.tariff, equilibrium.response
        loadings = objective.loadings(np.array([group.offtake_kw for group in total.parts])).ravel()
        jacobians = np.tensordot(objective.members, [group.jacobian for group in total.parts], 1)
        gradients = objective.mean_tariff * jacobians / objective.capacity_kw[..., None]

        taken_kw = max(float(total.offtake_kw.sum()), _ROUNDING)
        above_paid = tariff - tariff @ total.offtake_kw / taken_kw
        error = np.array([objective.price_error(tariff, total.offtake_kw, self.premium)])
        return Point(
            equilibrium,
            Tangents(loadings, gradients.reshape(-1, len(tariff))),
            Tangents(error, (total.offtake_kw + above_paid @ total.jacobian)[None] / taken_kw),
            self._value(tariff, loadings, error),
        )

    def _moved(self, point: Point, step: Vector) -> Point:
        return self.at(point, point.tariff + self.objective.mean_tariff * step)

    def _value(self, tariff: Vector, loadings: Vector, price_error: Vector) -> float:
        loading = max(float(loadings.max()), AIM * self.objective.enough)
        return self.objective.cost(tariff, loading) + PRICE_WEIGHT * abs(float(price_error[0]))

    def _with_cuts(self, here: Point, cuts: Sequence[Point]) -> Tangents:
        """A rejected trial shows the far side of a kink, where a loading bends upwards."""
        values, gradients = [here.loadings.values], [here.loadings.gradients]
        for cut in cuts:
            apart = (cut.tariff - here.tariff) / self.objective.mean_tariff
            back = cut.loadings.at(-apart)
            convex = (cut.loadings.values > here.loadings.at(apart) + _ROUNDING) & (
                back < here.loadings.values + _ROUNDING
            )
            values.append(back[convex])
            gradients.append(cut.loadings.gradients[convex])
        return Tangents(np.concatenate(values), np.vstack(gradients))
