"""The best known tariff with full information. It reads the private files, so no DSO could."""

from collections.abc import Callable, Sequence

from household.home import Home
from scenarios.operator import Operator
from stackelgrid.study.optimum.peak import best_peak, lowest_peak_kw
from stackelgrid.study.optimum.reference import Effort, Reference
from stackelgrid.study.optimum.revenue import best_revenue

__all__ = ["best_known", "lowest_peak_kw"]


def best_known(
    operator: Operator,
    homes: Sequence[Home],
    starts: int = 4,
    seed: int = 0,
    use_ipopt: bool | None = None,
    on_start: Callable[[int, float], None] = lambda done, objective: None,
) -> Reference:
    search = best_peak if operator.goal == "peak" else best_revenue
    return search(operator, homes, Effort(starts, seed, use_ipopt, on_start))
