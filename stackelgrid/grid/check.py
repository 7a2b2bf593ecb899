"""The check of a run's tariffs on the operator's network: prepared before it, solved after it."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from dso_agent.errors import listed
from dso_agent.result import (
    FlowBranch,
    FlowBus,
    FlowSlot,
    HomeResult,
    PowerFlow,
    Result,
    TariffName,
)
from scenarios.errors import InputError
from scenarios.operator import Operator
from stackelgrid.grid.extremes import warnings_of

if TYPE_CHECKING:
    from scenarios.network.network import Network

_READINGS: dict[TariffName, tuple[str, str]] = {
    "flat": ("flat_offtake_kw", "flat_feed_in_kw"),
    "current": ("current_offtake_kw", "current_feed_in_kw"),
    "designed": ("offtake_kw", "feed_in_kw"),
}


class GridCheck:
    """Refuses at once whatever would keep it from solving, so that no home is asked in vain."""

    def __init__(self, operator: Operator, network: "Network") -> None:
        try:
            from stackelgrid.grid.solver import Solver
        except ImportError:
            raise InputError(
                f"{operator.source}: [grid] model needs power-grid-model for its power flow. "
                "Install the extra: pip install 'stackelgrid[grid]'. Or remove model and every bus."
            ) from None
        if astray := [home.name for home in operator.register if home.bus is None]:
            raise InputError(
                f"{operator.source}: [grid] model has no place for {listed(astray)}. "
                "Give each a [[connection]] with a bus."
            )
        self._operator, self._network = operator, network
        self._home_buses = [home.bus for home in operator.register if home.bus is not None]
        self._other_loads = network.loads_beside(self._home_buses)
        loaded = dict.fromkeys([*self._home_buses, *(load.bus for load in self._other_loads)])
        self._column = {bus: column for column, bus in enumerate(loaded)}
        self._solver = Solver(network, list(loaded))
        if self._solver.solve(np.zeros((1, len(loaded)), dtype=complex)) == [None]:
            raise InputError(
                f"{network.source}: its power flow does not converge even with no load. "
                "Look for a length, an impedance or a voltage that is far too large or too small."
            )

    def added_to(self, result: Result) -> Result:
        network, homes = self._network, Counter(self._home_buses)
        sources = {source.bus for source in network.sources}
        flow = PowerFlow(
            network=Path(network.source).name,
            assumptions=list(self._assumptions(len(result.unreported_injection))),
            buses=[
                FlowBus(index=index, name=bus.label, homes=homes[index], source=index in sources)
                for index, bus in network.buses.items()
                if index in network.supplied
            ],
            branches=[
                FlowBranch(
                    kind=branch.element.table,
                    index=branch.element.index,
                    name=branch.element.label,
                    from_bus=branch.ends[0],
                    to_bus=branch.ends[1],
                )
                for branch in network.live_branches
            ],
            calculated={
                tariff: self._solve(result.homes, *readings)
                for tariff, readings in _READINGS.items()
                if getattr(result.homes[0], readings[0]) is not None
            },
        )
        warnings = [*result.warnings, *warnings_of(flow, self._operator.horizon)]
        return result.model_copy(update={"power_flow": flow, "warnings": warnings})

    def _solve(
        self, homes: Sequence[HomeResult], offtake: str, feed_in: str
    ) -> list[FlowSlot | None]:
        kva_per_kw = complex(1, math.tan(math.acos(self._operator.power_factor)))
        power_kva = np.zeros((self._operator.horizon.slots, len(self._column)), dtype=complex)
        for load in self._other_loads:
            power_kva[:, self._column[load.bus]] += load.kva
        for home, bus in zip(homes, self._home_buses, strict=True):
            net_kw = np.subtract(getattr(home, offtake), getattr(home, feed_in) or 0.0)
            power_kva[:, self._column[bus]] += np.where(net_kw > 0, kva_per_kw * net_kw, net_kw)
        return self._solver.solve(power_kva)

    def _assumptions(self, unseen: int) -> Iterator[str]:
        operator, network = self._operator, self._network
        yield (
            "The three phases are balanced, and power is constant within a slot. Homes take power "
            f"at a power factor of {operator.power_factor:g}, inductive, and feed in at 1."
        )
        if unseen:
            yield (
                f"{unseen:,} of the homes that may feed in reported their offtake alone. "
                "Their feed-in is missing, so voltages may be higher by day."
            )
        if self._other_loads:
            yield (
                f"The network's loads that no home replaces ({len(self._other_loads):,}) take "
                f"their {sum(load.kva.real for load in self._other_loads):,.1f} kW all day."
            )
        yield from network.left_out
        if dead := len(network.buses) - len(network.supplied):
            yield f"Buses that nothing supplies ({dead:,}) are left out. They have no load."
        if operator.goal == "revenue" and operator.capacity_kw is not None:
            yield (
                "The homes' answers include the congestion signal. "
                "Under a tariff alone, the loadings can be higher."
            )


def grid_check_of(operator: Operator) -> GridCheck | None:
    return GridCheck(operator, operator.network) if operator.network else None
