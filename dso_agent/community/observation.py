"""How the homes are reached, what one interaction showed, and where interactions are kept."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from household.arrays import Indices, Matrix, Vector
from household.tariff import Tariff


@dataclass(frozen=True, eq=False)
class Disclosures:
    """What the homes told beyond their offtake. The result reports it, and no search uses it."""

    injections_kw: tuple[Vector | None, ...] = ()
    """In the register's order. None for a home that reported none, or sent its whole schedule."""
    blind: tuple[str, ...] = ()
    """Homes that could not see the capacity charge."""
    simulated: int = 0
    """How many said that they are models."""


@dataclass(frozen=True, eq=False)
class Replies:
    """The answers to one round, in the register's order."""

    offtake_kw: Matrix
    """One row a home."""
    actions: tuple[Vector | None, ...]
    """None for a home that sent its meter reading only."""
    silent: tuple[str, ...] = ()
    """Homes that missed the deadline, and whose last answer stands in."""
    homes: Disclosures = Disclosures()


class Link(Protocol):
    @property
    def warnings(self) -> list[str]:
        """What happened on the way that bears on the result, such as a home started twice."""

    def broadcast(self, tariff: Tariff, congestion_signal: Vector) -> Replies:
        """Put one question to every home and wait for the answers: one round."""


@dataclass(frozen=True, eq=False)
class Round:
    congestion_signal: Vector
    offtake_kw: Matrix
    """One row a home."""


@dataclass(frozen=True, eq=False)
class Observation:
    """One tariff and the community's equilibrium under it."""

    phase: str
    tariff: Vector
    objective: float
    rounds: tuple[Round, ...]
    """Every round of the clearing. The last is the equilibrium."""
    actions: tuple[Vector | None, ...]
    """Each home's action at the equilibrium; None where it sent its meter reading only."""
    rounds_so_far: int
    silent: tuple[str, ...] = ()
    homes: Disclosures = Disclosures()
    offsets: Matrix | None = None
    """What a stagger added to `tariff`, one row a home."""
    capacity_price: float = 0.0
    acceptable: bool = True
    """Whether it could be the result, as the goal judged when it came in."""

    @property
    def congestion_signal(self) -> Vector:
        return self.rounds[-1].congestion_signal

    @property
    def home_offtake_kw(self) -> Matrix:
        return self.rounds[-1].offtake_kw

    @property
    def offtake_kw(self) -> Vector:
        return self.home_offtake_kw.sum(axis=0)

    @property
    def sent(self) -> Tariff:
        return Tariff(self.tariff, self.offsets, self.capacity_price)


class Record(Protocol):
    """Durable memory of a run, so that no finished interaction is ever asked twice."""

    @property
    def finished(self) -> Sequence[Observation]:
        """The interactions of earlier attempts at this run, in order."""

    @property
    def rounds_asked(self) -> int:
        """Every round that earlier attempts began, those of unfinished interactions included."""

    @property
    def alone(self) -> Mapping[int, Vector]:
        """The offtake without a signal, by the position of its interaction, where it was asked."""

    @property
    def predates_alone(self) -> bool:
        """Whether a release began it that did not ask that."""

    def append_alone(self, interaction: int, offtake_kw: Vector) -> None: ...

    def note_round(self) -> None:
        """Called before each broadcast."""

    def append(self, observation: Observation) -> None:
        """Called after each interaction. Returns once the observation is on disk."""


_FINEST_KW = 1e-6
"""Rounding finer than this does no harm, and is not looked for."""

_SPREAD_PER_STEP = 0.5
"""An offtake adds about three rounded flows, each with a spread of `step/√12`."""

_ALL = slice(None)


class Rounding:
    """Tracks the coarsest grid on which all of a home's offtakes have lain."""

    def __init__(self, homes: int) -> None:
        self._grid = np.zeros(homes, dtype=np.int64)
        self._answers = np.zeros(homes, dtype=np.int64)
        self._latest: Matrix | None = None

    def note(self, offtake_kw: Matrix) -> None:
        units = offtake_kw / _FINEST_KW
        whole = np.round(units)
        on_grid = (abs(units - whole) < 1e-5).all(axis=1) & (abs(whole) < 2**53).all(axis=1)
        divisors = np.ones_like(self._grid)
        divisors[on_grid] = np.gcd.reduce(whole[on_grid].astype(np.int64), axis=1)
        self._grid = np.gcd(self._grid, divisors)
        self._answers += True if self._latest is None else (offtake_kw != self._latest).any(axis=1)
        self._latest = offtake_kw

    def steps_kw(self, answers: int = 2, homes: Indices | slice = _ALL) -> Vector:
        """Each home's step, or zero where it is exact.

        An exact home with round inputs gives round answers while it sits on its limits, so a
        grid counts only after this many different `answers` have lain on it.
        """
        grid = self._grid[homes]
        return np.where((grid > 1) & (self._answers[homes] >= answers), grid * _FINEST_KW, 0.0)

    def spread_kw(self, answers: int = 2, homes: Indices | slice = _ALL) -> float:
        """The standard deviation of these homes' total in one slot."""
        return _SPREAD_PER_STEP * float(np.linalg.norm(self.steps_kw(answers, homes)))
