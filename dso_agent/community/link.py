"""All that the rest of the DSO knows about the wire."""

from dataclasses import dataclass
from typing import Protocol

from household.arrays import Matrix, Vector


@dataclass(frozen=True, eq=False)
class Replies:
    """The answers to one round, in the register's order."""

    offtake_kw: Matrix
    """One row a home."""
    actions: tuple[Vector | None, ...]
    """None for a home that sent its meter reading only."""
    silent: tuple[str, ...] = ()
    """Homes that missed the deadline, and whose last answer stands in."""


class Link(Protocol):
    @property
    def warnings(self) -> list[str]:
        """What happened on the way that bears on the result, such as a home started twice."""

    def broadcast(self, tariff: Vector | Matrix, congestion_signal: Vector) -> Replies:
        """Put one question to every home and wait for the answers: one round.

        `tariff` is one vector for all, or has one row a home, in the register's order.
        """
