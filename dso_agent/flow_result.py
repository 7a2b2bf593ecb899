"""`power_flow` in `result.json`: the network's state, calculated from the homes' answers."""

from typing import Literal, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

TariffName = Literal["flat", "current", "designed"]


class _Frozen(BaseModel):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False, defer_build=True)


class FlowBus(_Frozen):
    index: int
    name: str
    homes: int = 0
    source: bool = False
    """Whether the grid above feeds in here."""


class FlowBranch(_Frozen):
    kind: Literal["trafo", "line", "switch"]
    index: int
    name: str
    from_bus: int
    to_bus: int


class FlowSlot(_Frozen):
    voltage_pu: list[float]
    """In the order of `buses`."""
    loading_percent: list[float]
    """In the order of `branches`: the current, of the rated current. 0 for a switch."""


class PowerFlow(_Frozen):
    network: str
    assumptions: list[str]
    buses: list[FlowBus] = Field(min_length=1)
    """Those that are supplied."""
    branches: list[FlowBranch]
    """Those that are closed at both ends."""
    calculated: dict[TariffName, list[FlowSlot | None]]
    """Every slot under each tariff. None where the power flow did not converge."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        known = {bus.index for bus in self.buses}
        if not all({branch.from_bus, branch.to_bus} <= known for branch in self.branches):
            raise ValueError("a branch ends at an unknown bus")
        if not {"flat", "designed"} <= set(self.calculated):
            raise ValueError("the flat or the designed tariff is missing")
        sizes = len(self.buses), len(self.branches)
        for slots in self.calculated.values():
            if any((len(s.voltage_pu), len(s.loading_percent)) != sizes for s in slots if s):
                raise ValueError("a slot lacks a value for some bus or branch")
        return self
