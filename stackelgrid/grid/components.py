"""A network as power-grid-model's components, with the meaning that pandapower gives each column.

power-grid-model-io has such a converter too. It needs pandas, which takes longer to load than the
whole check, and it differs from pandapower's load flow on sources, idle taps and dead buses.
"""

import math
from collections.abc import Sequence
from itertools import count
from typing import Any

from power_grid_model import ComponentType, DatasetType, LoadGenType, WindingType, initialize_array

from scenarios.network.elements import Line, Shunt, Source, Transformer
from scenarios.network.network import Branch, Network

_STIFF_VA = 1e20
"""The short-circuit power of a source. As in pandapower's load flow, it holds its voltage."""

_Attributes = dict[str, float]


def components_of(network: Network, loaded_buses: Sequence[int]) -> dict[ComponentType, Any]:
    """Each kind in the network's order. Each of `loaded_buses` gets one load, as yet of zero."""
    node = {index: position for position, index in enumerate(network.buses)}

    def between(branch: Branch[Any]) -> _Attributes:
        start, end = (node[bus] for bus in branch.ends)
        status = {"from_status": branch.closed[0], "to_status": branch.closed[1]}
        return {"from_node": start, "to_node": end, **status}

    def at(bus: int) -> _Attributes:
        return {"node": node[bus], "status": 1}

    idle = {"type": LoadGenType.const_power, "p_specified": 0.0, "q_specified": 0.0}
    tables: dict[ComponentType, list[_Attributes]] = {
        ComponentType.node: [{"u_rated": 1e3 * bus.vn_kv} for bus in network.buses.values()],
        ComponentType.line: [
            between(each) | _line(each.element, network.frequency_hz) for each in network.lines
        ],
        ComponentType.transformer: [
            between(each) | _transformer(each.element) for each in network.transformers
        ],
        ComponentType.link: [between(each) for each in network.couplers],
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


def _line(line: Line, frequency_hz: float) -> _Attributes:
    # A loss angle is the only way to state a conductance, and it needs some capacitance.
    farad_per_km = max(1e-9 * line.c_nf_per_km, 1e-18)
    return {
        "r1": line.r_ohm_per_km * line.length_km / line.parallel,
        "x1": line.x_ohm_per_km * line.length_km / line.parallel,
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
