"""What a power flow's figures come to: the extremes under each tariff, and what to warn of."""

from collections.abc import Iterator

import numpy as np

from dso_agent.result import FlowSlot, PowerFlow
from household.arrays import Mask, Matrix, Vector
from scenarios.files.wording import spans
from scenarios.horizon import Horizon

VOLTAGE_BAND_PU = (0.9, 1.1)
"""Of EN 50160."""
VOLTAGE_RISE_PU = 0.03
"""Above the supply's voltage: what low-voltage connection rules commonly allow for feeding in."""
FULL_PERCENT = 100.0
TARIFFS = {
    "flat": "the flat tariff",
    "current": "today's tariff",
    "designed": "the designed tariff",
}
KINDS = {"trafo": "transformer", "line": "line"}


class Day:
    """The slots that converged under one tariff, one row each."""

    def __init__(self, flow: PowerFlow, slots: list[FlowSlot | None]) -> None:
        self.converged: Mask = np.array([slot is not None for slot in slots])
        solved = [slot for slot in slots if slot]
        self.voltage_pu: Matrix = np.array([slot.voltage_pu for slot in solved])
        self.loading_percent: Matrix = np.array([slot.loading_percent for slot in solved])
        self._kinds = np.array([branch.kind for branch in flow.branches], dtype=str)

    def highest_percent(self, kind: str) -> Vector:
        """In each converged slot. Empty if the network has no branch of that kind."""
        if not (self.converged.any() and kind in self._kinds):
            return np.empty(0)
        return self.loading_percent[:, self._kinds == kind].max(axis=1)

    def when(self, marked: Mask, horizon: Horizon) -> str:
        """The slots whose row has a mark."""
        return spans(horizon, np.flatnonzero(self.converged)[marked.any(axis=1)])


def days_of(flow: PowerFlow) -> dict[str, Day]:
    by_name = {str(name): slots for name, slots in flow.calculated.items()}
    return {name: Day(flow, by_name[name]) for name in TARIFFS if name in by_name}


def warnings_of(flow: PowerFlow, horizon: Horizon) -> Iterator[str]:
    days = days_of(flow)
    for name, day in days.items():
        if not day.converged.all():
            yield (
                f"Under {TARIFFS[name]}, the power flow does not converge at "
                f"{spans(horizon, np.flatnonzero(~day.converged), most=len(day.converged))}. "
                f"The load may be more than the network can carry, or {flow.network} may hold a "
                "wrong value. The power flow's figures leave those slots out."
            )
    if not (day := days["designed"]).converged.any():
        return
    if (over := day.loading_percent > FULL_PERCENT).any():
        highest = day.loading_percent.max(axis=0)
        others = int(over.any(axis=0).sum()) - 1
        yield (
            f"Under the designed tariff, the network is overloaded at "
            f"{day.when(over, horizon)}: {flow.branches[highest.argmax()].name} "
            f"reaches {highest.max():.1f}%{f', and {others:,} more pass 100%' * bool(others)}. "
            "The design sees only the capacities: see that one covers it, and is low enough."
        )
    source_pu = day.voltage_pu[:, [bus.source for bus in flow.buses]].max(axis=1, keepdims=True)
    rise_pu = day.voltage_pu - np.maximum(source_pu, day.voltage_pu.min(axis=0))
    if (rise_pu > VOLTAGE_RISE_PU).any():
        yield (
            "Under the designed tariff, feeding in raises the voltage by more than "
            f"{VOLTAGE_RISE_PU:.0%} at {day.when(rise_pu > VOLTAGE_RISE_PU, horizon)}: by "
            f"{rise_pu.max():.1%} at {flow.buses[rise_pu.max(axis=0).argmax()].name}."
        )
    lowest_pu, highest_pu = VOLTAGE_BAND_PU
    beyond_pu = np.maximum(lowest_pu - day.voltage_pu, day.voltage_pu - highest_pu)
    if (beyond_pu > 0).any():
        slot, bus = np.unravel_index(beyond_pu.argmax(), beyond_pu.shape)
        yield (
            f"Under the designed tariff, the voltage is outside {lowest_pu} to {highest_pu} pu at "
            f"{day.when(beyond_pu > 0, horizon)}: {flow.buses[bus].name} reaches "
            f"{day.voltage_pu[slot, bus]:.3f} pu."
        )


def summary_line(flow: PowerFlow) -> str:
    """For the terminal, as in `transformer 131% -> 96%`."""
    days = days_of(flow)
    pair = days["flat"], days["designed"]
    if not all(day.converged.all() for day in pair):
        return "did not converge in every slot"
    loadings = [
        f"{word} " + " -> ".join(f"{day.highest_percent(kind).max():.0f}%" for day in pair)
        for kind, word in KINDS.items()
        if pair[0].highest_percent(kind).size
    ]
    voltages = " -> ".join(f"{day.voltage_pu.min():.3f}" for day in pair)
    highest = " -> ".join(f"{day.voltage_pu.max():.3f}" for day in pair)
    return ", ".join([*loadings, f"lowest voltage {voltages} pu", f"highest {highest} pu"])
