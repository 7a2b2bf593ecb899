"""Design tomorrow's network tariff by asking the homes as few questions as possible.

The names in `__all__` are the whole public API. Every other module may change without notice.
"""

from importlib import import_module
from typing import TYPE_CHECKING

__all__ = [
    "Backtest",
    "Day",
    "InputError",
    "Proposal",
    "Prosumer",
    "Result",
    "RunError",
    "Scenario",
    "backtest",
    "load_scenario",
    "propose",
    "run",
]

_ELSEWHERE = {
    "Backtest": "stackelgrid.simulation.summary",
    "Proposal": "dso_agent.history.proposal",
    "backtest": "stackelgrid.simulation.backtesting",
    "propose": "stackelgrid.proposing",
}
"""Kept out of `api`, so that a run does not wait for their imports."""

if TYPE_CHECKING:
    from dso_agent.history.proposal import Proposal
    from stackelgrid.api import (
        Day,
        InputError,
        Prosumer,
        Result,
        RunError,
        Scenario,
        load_scenario,
        run,
    )
    from stackelgrid.proposing import propose
    from stackelgrid.simulation.backtesting import backtest
    from stackelgrid.simulation.summary import Backtest
else:

    def __getattr__(name: str) -> object:
        # On first use, because every prosumer process imports this package and needs none of it.
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        from stackelgrid.packages import check_unshadowed

        check_unshadowed()
        return getattr(import_module(_ELSEWHERE.get(name, "stackelgrid.api")), name)

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
