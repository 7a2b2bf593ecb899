"""What a search with full information is given, and what it finds."""

from collections.abc import Callable
from dataclasses import dataclass, field

from household.arrays import Vector


@dataclass(frozen=True)
class Effort:
    starts: int
    seed: int
    use_ipopt: bool | None
    on_start: Callable[[int, float], None]
    """Is told how many starts are done, and the best objective so far."""


@dataclass(frozen=True, eq=False)
class Reference:
    tariff: Vector
    objective: float
    flat_objective: float
    offtake_kw: Vector
    congestion_signal: Vector
    ipopt_objectives: list[float] = field(default_factory=list)
    """On the true equilibrium, for each start, before polishing."""
    capacity_price: float = 0.0
