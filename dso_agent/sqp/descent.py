"""Trust-region SQP on a model whose offtake is linear between kinks: a local minimum."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import piqp

from dso_agent.model.game import Equilibrium, Game
from dso_agent.numerics.box import Box
from dso_agent.sqp.objective import AIM, PeakObjective
from household.arrays import Matrix, Vector
from household.tariff import Tariff

_MAX_STEPS = 60
_MAX_CUTS = 4
_ROUNDING = 1e-9


PRICE_WEIGHT = 1.0
"""An exact penalty: a price that is 1% off cannot buy 1% of the peak."""


@dataclass(frozen=True, eq=False)
class Affine:
    """Functions of the tariff to first order: `values + gradients · step`."""

    values: Vector
    gradients: Matrix

    def at(self, step: Vector) -> Vector:
        return self.values + self.gradients @ step


def best_step(
    deviation: Vector,
    metric: Matrix,
    loadings: Affine,
    floor: float,
    price_error: Affine,
    steps: Box,
) -> Vector:
    """Minimise `max(loadings, floor) + ‖deviation‖² + PRICE_WEIGHT · |price error|`.

    `deviation` is the tariff's from flat, and `metric` gives its norm. The caller judges the step,
    whatever PIQP's status.
    """
    slots, top = len(deviation), max(float(loadings.values.max()), floor)
    loadings = Affine(loadings.values / top, loadings.gradients / top)
    # The unknowns are the step, the highest loading, and the price error's two signs.
    curvature = 2 * metric
    rows = np.c_[
        loadings.gradients, -np.ones(len(loadings.values)), np.zeros((len(loadings.values), 2))
    ]
    solver = piqp.DenseSolver()
    solver.settings.eps_abs = solver.settings.eps_duality_gap_abs = 1e-10
    solver.setup(
        np.asfortranarray(np.pad(curvature, (0, 3))),
        np.r_[curvature @ deviation, 1.0, PRICE_WEIGHT, PRICE_WEIGHT],
        np.asfortranarray(np.c_[price_error.gradients, 0.0, -1.0, 1.0]),
        -price_error.values,
        np.asfortranarray(rows),
        h_u=-loadings.values,
        x_l=np.r_[steps.lower, floor / top, 0.0, 0.0],
        x_u=np.r_[np.maximum(steps.upper, steps.lower + 1e-12), np.full(3, np.inf)],
    )
    solver.solve()
    step = np.array(solver.result.x[:slots])
    return steps.clip(step) if np.isfinite(step).all() else np.zeros(slots)


@dataclass(frozen=True, eq=False)
class Point:
    """The model to first order at one tariff. Steps are measured in mean tariffs."""

    equilibrium: Equilibrium
    loadings: Affine
    price_error: Affine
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
    """What offsets and capacity charges add to the price paid, taken as constant."""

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
        metric = (
            self.objective.flatness(max(here.loadings.values.max(), floor)) * self.objective.metric
        )
        step = best_step(here.tariff / mean - 1, metric, loadings, floor, here.price_error, steps)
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
        above_paid = tariff - Tariff(tariff).price_paid(total.offtake_kw)
        error = np.array([objective.price_error(tariff, total.offtake_kw, self.premium)])
        return Point(
            equilibrium,
            Affine(loadings, gradients.reshape(-1, len(tariff))),
            Affine(error, (total.offtake_kw + above_paid @ total.jacobian)[None] / taken_kw),
            self._value(tariff, loadings, error),
        )

    def _moved(self, point: Point, step: Vector) -> Point:
        return self.at(point, point.tariff + self.objective.mean_tariff * step)

    def _value(self, tariff: Vector, loadings: Vector, price_error: Vector) -> float:
        loading = max(float(loadings.max()), AIM * self.objective.enough)
        return self.objective.cost(tariff, loading) + PRICE_WEIGHT * abs(float(price_error[0]))

    def _with_cuts(self, here: Point, cuts: Sequence[Point]) -> Affine:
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
        return Affine(np.concatenate(values), np.vstack(gradients))
