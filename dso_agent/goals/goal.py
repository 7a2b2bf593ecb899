"""All that the loop knows about what the operator wants."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from dso_agent.model.game import Equilibrium, Game
from dso_agent.numerics.box import Box
from household.arrays import Indices, Matrix, Vector
from household.tariff import Tariff


class Answered(Protocol):
    """A tariff, with what the homes really took under it."""

    @property
    def tariff(self) -> Vector: ...

    @property
    def objective(self) -> float: ...

    @property
    def offtake_kw(self) -> Vector: ...

    @property
    def home_offtake_kw(self) -> Matrix: ...

    @property
    def sent(self) -> Tariff: ...


@dataclass(frozen=True, eq=False)
class Estimate:
    """A model of the homes, and where it is trusted."""

    game: Game
    centre: Answered
    region: Box
    tariff_scale: float
    sensitivity: float
    """A typical `Π`."""
    fitted: bool
    metered: bool
    """Whether it has homes that were fitted to schedules, and homes known by their meters alone."""


class ModelProblem(Protocol):
    """The goal on an estimate."""

    def predicted(self, equilibrium: Equilibrium) -> float:
        """The merit, if the model is right."""

    def solve(self, start: Equilibrium, share: float) -> Equilibrium:
        """A minimum. The first steps are as long as this share of the tariff."""

    def restarts(
        self, start: Equilibrium, share: float, rng: np.random.Generator
    ) -> Iterator[Equilibrium]:
        """Other minima, to be tried before the search stops. They cost no interaction."""


class Goal(Protocol):
    signal_capacity_kw: Vector | None
    """The capacity that a congestion signal is to hold. None if no signal is sent."""
    groups: list[Indices]
    """The homes, split into the groups whose offtakes it must tell apart."""
    smooth: bool
    """Whether the merit has a clear minimum, which the homes' linearisations near it can place."""

    # What is minimised, and what is acceptable.

    def compare_with(self, flat: Answered) -> None:
        """Is told the flat tariff's answer before it judges any other."""

    def objective(self, tariff: Vector, home_offtake_kw: Matrix) -> float:
        """The figure that is reported. Lower is better."""

    def merit(self, answer: Answered) -> float:
        """What the search lowers: the objective, with a penalty for what is not acceptable."""

    def acceptable(self, answer: Answered) -> bool:
        """Whether it may be the result. The flat tariff always may."""

    def rank(self, answer: Answered) -> tuple[float, ...]:
        """The result is the acceptable answer with the lowest rank."""

    def least_gain(self, estimate: Estimate, noise_kw: float) -> float:
        """The fall in merit that is worth another interaction."""

    def unbeatable(self, answer: Answered) -> bool:
        """Whether a lower objective would serve nobody."""

    def remarks(self, seen: Sequence[Answered], best: Answered) -> Iterator[str]:
        """What the user must be told about this result."""

    # Where to look.

    def tariff_scale(self, flat: Answered) -> float:
        """The size of a typical tariff."""

    def blind_step(self, centre: Answered, allowed: Box) -> Vector:
        """A tariff to try while nothing is known of how the homes respond."""

    def gradient_probe(self, base: Answered, tariff_scale: float, turn: int) -> Vector | None:
        """The move whose meter readings give the merit's gradient, if one is due after this many
        candidates."""

    def last_checks(self, estimate: Estimate, rng: np.random.Generator) -> list[Vector]:
        """Tariffs whose answers would show that the model has stalled on a false minimum."""

    def made_acceptable(self, answer: Answered, allowed: Box) -> Vector:
        """A tariff near this one that would be acceptable, if the homes answered it alike."""

    def problem(self, estimate: Estimate, tolerance: float) -> ModelProblem:
        """`tolerance` is a change in merit that is negligible."""

    def for_jumping_homes(self) -> "FeedbackGoal | None":
        """The goal where no model can follow the homes, if feedback can pursue it."""


class FeedbackGoal(Goal, Protocol):
    def loading(self, answer: Answered) -> Vector:
        """By slot. A higher price lowers it, and the objective is its highest."""

    def at_mean_price(self, shape: Vector, like: Answered | None, allowed: Box) -> Vector:
        """The acceptable tariff of this shape, if the homes answer it `like` that, or evenly."""
