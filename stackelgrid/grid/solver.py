"""The adapter for power-grid-model: the power at each bus in, voltages and loadings out."""

import math
from collections.abc import Sequence
from itertools import count
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray
from power_grid_model import (
    ComponentType,
    DatasetType,
    LoadGenType,
    PowerGridModel,
    WindingType,
    initialize_array,
)
from power_grid_model.errors import PowerGridError  # type: ignore[attr-defined]

from dso_agent.result import FlowSlot
from household.arrays import Matrix
from scenarios.errors import InputError
from scenarios.network.elements import Line, Shunt, Source, Transformer
from scenarios.network.network import Branch, Network, linked_parts

_STIFF_VA = 1e20
"""The short-circuit power of a source. As in pandapower's load flow, it holds its voltage."""

_LEAST_IMPEDANCE_PU = 1e-6
"""On 1 MVA. A line with less, as one of no length, would keep Newton's method from settling."""

_Attributes = dict[str, float]
_Branch = TypeVar("_Branch", bound=Branch[Any])


def nodes_of(network: Network) -> dict[int, int]:
    """Each bus's node. As in pandapower, the buses of a closed switch are one.

    The library's own links stall above its tolerance before version 1.13.
    """
    part_of = linked_parts((coupler.ends for coupler in network.couplers), network.buses)
    numbers = {part: number for number, part in enumerate(dict.fromkeys(part_of.values()))}
    return {bus: numbers[part_of[bus]] for bus in network.buses}


def _between_nodes(branches: Sequence[_Branch], node: dict[int, int]) -> list[_Branch]:
    """A branch that a switch bridges carries nothing."""
    return [branch for branch in branches if node[branch.ends[0]] != node[branch.ends[1]]]


def components_of(network: Network, loaded_buses: Sequence[int]) -> dict[ComponentType, Any]:
    """Each kind in the network's order. Each of `loaded_buses` gets one load, as yet of zero."""
    node = nodes_of(network)
    node_kv = {node[index]: bus.vn_kv for index, bus in network.buses.items()}

    def between(branch: Branch[Any]) -> _Attributes:
        start, end = (node[bus] for bus in branch.ends)
        status = {"from_status": branch.closed[0], "to_status": branch.closed[1]}
        return {"from_node": start, "to_node": end, **status}

    def at(bus: int) -> _Attributes:
        return {"node": node[bus], "status": 1}

    idle = {"type": LoadGenType.const_power, "p_specified": 0.0, "q_specified": 0.0}
    tables: dict[ComponentType, list[_Attributes]] = {
        ComponentType.node: [{"u_rated": 1e3 * node_kv[each]} for each in sorted(node_kv)],
        ComponentType.line: [
            between(each) | _line(each.element, node_kv[node[each.ends[0]]], network.frequency_hz)
            for each in _between_nodes(network.lines, node)
        ],
        ComponentType.transformer: [
            between(each) | _transformer(each.element)
            for each in _between_nodes(network.transformers, node)
        ],
        ComponentType.source: [at(each.bus) | _source(each) for each in network.sources],
        ComponentType.shunt: [
            at(each.bus) | _shunt(each, network.buses[each.bus].vn_kv) for each in network.shunts
        ],
        ComponentType.sym_load: [at(bus) | idle for bus in loaded_buses],
    }
    ids, arrays = count(), {}
    for kind, rows in tables.items():
        if rows:
            array = arrays[kind] = initialize_array(DatasetType.input, kind, len(rows))
            array["id"] = [next(ids) for _ in rows]
            for attribute in rows[0]:
                array[attribute] = [row[attribute] for row in rows]
    return arrays


def _line(line: Line, bus_kv: float, frequency_hz: float) -> _Attributes:
    ohm = complex(line.r_ohm_per_km, line.x_ohm_per_km) * line.length_km / line.parallel
    ohm = max(ohm, complex(_LEAST_IMPEDANCE_PU * bus_kv**2), key=abs)
    # A loss angle is the only way to state a conductance, and it needs some capacitance.
    farad_per_km = max(1e-9 * line.c_nf_per_km, 1e-18)
    return {
        "r1": ohm.real,
        "x1": ohm.imag,
        "c1": farad_per_km * line.length_km * line.parallel,
        "tan1": 1e-6 * line.g_us_per_km / (2 * math.pi * frequency_hz * farad_per_km),
    }


def _transformer(trafo: Transformer) -> _Attributes:
    """The tap never moves, so it is folded into the rated voltages."""
    rated_va, iron_w = 1e6 * trafo.sn_mva * trafo.parallel, 1e3 * trafo.pfe_kw * trafo.parallel
    return {
        "u1": 1e3 * trafo.vn_hv_kv * trafo.tap_ratio("hv"),
        "u2": 1e3 * trafo.vn_lv_kv * trafo.tap_ratio("lv"),
        "sn": rated_va,
        "uk": trafo.vk_percent / 100,
        "pk": trafo.vkr_percent / 100 * rated_va,
        "i0": max(trafo.i0_percent / 100, iron_w / rated_va),
        "p0": iron_w,
        # With balanced phases, the windings need only be some that give this phase shift.
        "winding_from": WindingType.delta if trafo.clock % 2 else WindingType.wye_n,
        "winding_to": WindingType.wye_n,
        "clock": trafo.clock,
    } | dict.fromkeys(("tap_side", "tap_pos", "tap_min", "tap_max", "tap_nom", "tap_size"), 0)


def _source(source: Source) -> _Attributes:
    return {"u_ref": source.vm_pu, "u_ref_angle": math.radians(source.va_degree), "sk": _STIFF_VA}


def _shunt(shunt: Shunt, bus_kv: float) -> _Attributes:
    per_kv2 = shunt.step / (shunt.vn_kv or bus_kv) ** 2
    return {"g1": shunt.p_mw * per_kv2, "b1": -shunt.q_mvar * per_kv2}


_VOLTAGE_DECIMALS, _LOADING_DECIMALS = 7, 2
_MOST_ITERATIONS = 30


class Solver:
    def __init__(self, network: Network, loaded_buses: Sequence[int]) -> None:
        self._network, self._node = network, nodes_of(network)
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
            ComponentType.line: _between_nodes(network.lines, self._node),
            ComponentType.transformer: _between_nodes(network.transformers, self._node),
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

        supplied = [node for bus, node in self._node.items() if bus in network.supplied]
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
