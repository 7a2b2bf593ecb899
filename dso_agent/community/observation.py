"""What one interaction showed, and where interactions are kept."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Protocol

from household.arrays import Matrix, Vector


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
    offsets: Matrix | None = None
    """What a stagger added to `tariff`, one row a home."""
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
    def billed(self) -> float:
        """`Σ y_iᵀD_i`, for each hour that a slot lasts."""
        return float(self.tariff @ self.offtake_kw + self.billed_for_offsets)

    @property
    def billed_for_offsets(self) -> float:
        return 0.0 if self.offsets is None else float((self.offsets * self.home_offtake_kw).sum())

    @property
    def home_tariffs(self) -> Matrix:
        """One row a home, or a single row where all got the same."""
        return self.tariff[None] if self.offsets is None else self.tariff + self.offsets

    def tariff_of(self, home: int) -> Vector:
        return self.tariff if self.offsets is None else self.tariff + self.offsets[home]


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
