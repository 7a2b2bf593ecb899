"""The choices that decide which questions a run asks."""

from dataclasses import dataclass
from typing import Literal

from scenarios.errors import InputError
from scenarios.operator import GoalName, Operator

Method = Literal["hybrid", "paper", "zeroth-order", "meter"]

_DEFAULT_BUDGETS: dict[Method, int] = {
    "hybrid": 60,
    "meter": 80,
    "paper": 1400,
    "zeroth-order": 2000,
}

_METHODS: dict[GoalName, tuple[Method, ...]] = {
    "revenue": tuple(_DEFAULT_BUDGETS),
    "peak": ("hybrid", "meter"),
}
"""Those that can serve each goal."""


@dataclass(frozen=True)
class Settings:
    method: Method = "hybrid"
    max_interactions: int | None = None
    seed: int = 0
    k: int | Literal["adaptive"] = 10
    """`paper`: iterations of Algorithm 1 between two fits."""
    t_max: int | Literal["auto"] = "auto"
    """`paper`: steps of Algorithm 2 after each fit."""
    step_size: float = 1.0
    """`paper` and `zeroth-order`: `η̄` as a multiple of its default."""

    @property
    def budget(self) -> int:
        if self.max_interactions is None:
            return _DEFAULT_BUDGETS[self.method]
        return self.max_interactions


def check_method(operator: Operator, settings: Settings) -> None:
    if settings.method not in (able := _METHODS[operator.goal]):
        raise InputError(
            f'--method {settings.method} cannot serve the goal "{operator.goal}" of '
            f"{operator.source}: it follows the gradient of the paper's objective. "
            f"Use --method {' or '.join(able)}, or --goal revenue."
        )
