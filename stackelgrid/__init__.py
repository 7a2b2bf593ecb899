"""Judge and design network tariffs that lower a street's peak at the same revenue.

The names in `__all__` are the whole public API. Every other module may change without notice.
"""

from importlib import import_module
from typing import TYPE_CHECKING

_MODULES = {
    "Backtest": "stackelgrid.outputs.backtest",
    "HistoryCheck": "dso_agent.history.check",
    "InputError": "scenarios.errors",
    "Proposal": "dso_agent.history.proposal",
    "Prosumer": "stackelgrid.own_home",
    "Result": "dso_agent.result",
    "RunError": "dso_agent.errors",
    "Scenario": "scenarios.loading",
    "backtest": "stackelgrid.simulation.backtesting",
    "design_sheet": "stackelgrid.simulation.designing",
    "what_if": "stackelgrid.simulation.what_if",
    **dict.fromkeys(["SheetDesign", "WhatIf"], "stackelgrid.outputs.studies"),
    **dict.fromkeys(["check_history", "propose"], "stackelgrid.proposing"),
    **dict.fromkeys(["Day", "load_scenario", "run"], "stackelgrid.api"),
}

if TYPE_CHECKING:
    from dso_agent.errors import RunError as RunError
    from dso_agent.history.check import HistoryCheck as HistoryCheck
    from dso_agent.history.proposal import Proposal as Proposal
    from dso_agent.result import Result as Result
    from scenarios.errors import InputError as InputError
    from scenarios.loading import Scenario as Scenario
    from stackelgrid.api import Day as Day
    from stackelgrid.api import load_scenario as load_scenario
    from stackelgrid.api import run as run
    from stackelgrid.outputs.backtest import Backtest as Backtest
    from stackelgrid.outputs.studies import SheetDesign as SheetDesign
    from stackelgrid.outputs.studies import WhatIf as WhatIf
    from stackelgrid.own_home import Prosumer as Prosumer
    from stackelgrid.proposing import check_history as check_history
    from stackelgrid.proposing import propose as propose
    from stackelgrid.simulation.backtesting import backtest as backtest
    from stackelgrid.simulation.designing import design_sheet as design_sheet
    from stackelgrid.simulation.what_if import what_if as what_if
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
