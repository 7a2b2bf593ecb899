"""Design tomorrow's network tariff by asking the homes as few questions as possible.

The names in `__all__` are the whole public API. Every other module may change without notice.
"""

from importlib import import_module
from typing import TYPE_CHECKING

_MODULES = {
    "Backtest": "stackelgrid.outputs.backtest",
    "InputError": "scenarios.errors",
    "Proposal": "dso_agent.history.proposal",
    "Prosumer": "stackelgrid.own_home",
    "Result": "dso_agent.result",
    "RunError": "dso_agent.errors",
    "Scenario": "scenarios.loading",
    "backtest": "stackelgrid.simulation.backtesting",
    "propose": "stackelgrid.proposing",
    **dict.fromkeys(["Day", "load_scenario", "run"], "stackelgrid.api"),
}

if TYPE_CHECKING:
    from dso_agent.errors import RunError as RunError
    from dso_agent.history.proposal import Proposal as Proposal
    from dso_agent.result import Result as Result
    from scenarios.errors import InputError as InputError
    from scenarios.loading import Scenario as Scenario
    from stackelgrid.api import Day as Day
    from stackelgrid.api import load_scenario as load_scenario
    from stackelgrid.api import run as run
    from stackelgrid.outputs.backtest import Backtest as Backtest
    from stackelgrid.own_home import Prosumer as Prosumer
    from stackelgrid.proposing import propose as propose
    from stackelgrid.simulation.backtesting import backtest as backtest
else:
    __all__ = sorted(_MODULES)

    def __getattr__(name: str) -> object:
        # On first use, because every prosumer process imports this package and needs none of it.
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        from stackelgrid.installation import check_unshadowed

        check_unshadowed()
        return getattr(import_module(_MODULES[name]), name)

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
