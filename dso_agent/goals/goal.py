"""All that the loop knows about what the operator wants."""

from typing import Protocol

from dso_agent.model.game import Equilibrium, Game
from dso_agent.numerics.box import Box
from dso_agent.settings import Method
from household.arrays import Indices, Matrix, Vector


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
    def offsets(self) -> Matrix | None: ...


class Problem(Protocol):
    """The goal on a model of the homes, within a region of tariffs."""

    def predicted(self, equilibrium: Equilibrium) -> float:
        """The merit, if the model is right."""

    def solve(self, start: Equilibrium, share: float) -> Equilibrium:
        """A local minimum. It looks past features narrower than this share of the tariff."""


class Goal(Protocol):
    methods: tuple[Method, ...]
    """Those that can serve it."""
    signal_capacity_kw: Vector | None
    """The capacity that a congestion signal is to hold. None if no signal is sent."""
    groups: list[Indices]
    """The homes, split into the groups whose offtakes it must tell apart."""

    # What is minimised, and what is acceptable.

    def objective(self, tariff: Vector, home_offtake_kw: Matrix) -> float:
        """The figure that is reported. Lower is better."""

    def merit(self, answer: Answered) -> float:
        """What the search lowers: the objective, with a penalty for what is not acceptable."""

    def acceptable(self, answer: Answered) -> bool:
        """Whether it may be the result. The flat tariff always may."""

    def rank(self, answer: Answered) -> tuple[float, ...]:
        """The result is the acceptable answer with the lowest rank."""

    def least_gain(self, centre: Answered, metered: bool, noise_kw: float) -> float:
        """The fall in merit that is worth another interaction."""

    # Where to look.

    def tariff_scale(self, flat: Answered) -> float:
        """The size of a typical tariff."""

    def blind_step(self, centre: Answered, allowed: Box) -> Vector:
        """A tariff to try while nothing is known of how the homes respond."""

    def probe_direction(self, base: Answered) -> Vector:
        """The move of the tariff whose answer says most about the merit."""

    def problem(
        self, game: Game, centre: Answered, region: Box, sensitivity: float, tolerance: float
    ) -> Problem:
        """`sensitivity` is a typical `Π`, and `tolerance` a change in merit that is negligible."""
