"""The adapter for power-grid-model: the power at each bus in, voltages and loadings out."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from power_grid_model import ComponentType, PowerGridModel
from power_grid_model.errors import PowerGridError  # type: ignore[attr-defined]

from dso_agent.result import FlowSlot
from household.arrays import Matrix
from scenarios.errors import InputError
from scenarios.network.elements import Line, Transformer
from scenarios.network.network import Branch, Network
from stackelgrid.grid.components import components_of

_VOLTAGE_DECIMALS, _LOADING_DECIMALS = 7, 2
_MOST_ITERATIONS = 30


class Solver:
    def __init__(self, network: Network, loaded_buses: Sequence[int]) -> None:
        self._network = network
        try:
            self._model = PowerGridModel(components_of(network, loaded_buses), network.frequency_hz)
        except PowerGridError as error:
            reason = str(error).strip().partition("\n")[0]
            raise InputError(
                f"{network.source}: power-grid-model refuses it: {reason}. "
                "Look for a value that is far too large or too small."
            ) from None

    def solve(self, power_kva: NDArray[np.complex128]) -> list[FlowSlot | None]:
        """One row of `power_kva` a slot, and one column for each of the loaded buses.

        The answer covers the supplied buses and `Network.live_branches`, in the network's order.
        """
        network, slots = self._network, len(power_kva)
        loads = {"p_specified": 1e3 * power_kva.real, "q_specified": 1e3 * power_kva.imag}
        wanted: dict[ComponentType, Any] = {ComponentType.node: ["u_pu"]}
        kinds: dict[ComponentType, Sequence[Branch[Line | Transformer]]] = {
            ComponentType.line: network.lines,
            ComponentType.transformer: network.transformers,
        }
        wanted |= {kind: ["i_from", "i_to"] for kind, branches in kinds.items() if branches}
        output = self._model.calculate_power_flow(
            update_data={
                ComponentType.sym_load: {k: np.ascontiguousarray(v) for k, v in loads.items()}
            },
            output_component_types=wanted,
            max_iterations=_MOST_ITERATIONS,
            continue_on_batch_error=True,
        )
        solved = np.ones(slots, dtype=bool)
        if failure := self._model.batch_error:
            solved[failure.failed_scenarios] = False

        supplied = [index in network.supplied for index in network.buses]
        voltage_pu = output[ComponentType.node]["u_pu"][:, supplied]
        column = {id(branch): i for i, branch in enumerate(network.live_branches)}
        loading: Matrix = np.zeros((slots, len(column)))
        for kind, branches in kinds.items():
            for position, branch in enumerate(branches):
                if id(branch) in column:
                    start_a, end_a = _rated_a(branch.element)
                    loading[solved, column[id(branch)]] = 100 * np.maximum(
                        output[kind]["i_from"][solved, position] / start_a,
                        output[kind]["i_to"][solved, position] / end_a,
                    )
        solved &= np.isfinite(voltage_pu).all(axis=1) & np.isfinite(loading).all(axis=1)
        return [
            FlowSlot(
                voltage_pu=voltage_pu[slot].round(_VOLTAGE_DECIMALS).tolist(),
                loading_percent=loading[slot].round(_LOADING_DECIMALS).tolist(),
            )
            if solved[slot]
            else None
            for slot in range(slots)
        ]


def _rated_a(element: Line | Transformer) -> tuple[float, float]:
    if isinstance(element, Line):
        return 1e3 * element.rated_ka, 1e3 * element.rated_ka
    per_phase_kva = element.rated_kva / math.sqrt(3)
    return per_phase_kva / element.vn_hv_kv, per_phase_kva / element.vn_lv_kv
