"""Voltages and loadings beside pandapower's own load flow, on files that pandapower wrote."""

import math
from dataclasses import replace

import numpy as np
import pytest

from scenarios.network.reading import read_network
from scenarios.samples.generate import write_community
from stackelgrid import run
from stackelgrid.grid.solver import Solver

pytestmark = [
    pytest.mark.slow,
    pytest.mark.filterwarnings("ignore:::pandapower", "ignore:::pandas"),
]


def cable_grid(pp):
    from pandapower.networks import create_kerber_landnetz_kabel_1

    net = create_kerber_landnetz_kabel_1()
    pp.create_sgen(net, 4, p_mw=0.02)
    return net


def awkward_grid(pp):
    """Everything that a converter can get wrong, in one network."""
    net = pp.create_empty_network(f_hz=60)
    mv = pp.create_bus(net, 20, index=70)
    a, b, c, d, e, f, g, h = (pp.create_bus(net, 0.4, index=10 * i + 1) for i in range(8))
    dead = pp.create_bus(net, 0.4, in_service=False)
    pp.create_ext_grid(net, mv, vm_pu=1.02, va_degree=10, s_sc_max_mva=5, rx_max=0.1)
    kind = "0.25 MVA 20/0.4 kV"
    pp.create_transformer(net, mv, a, kind, tap_pos=-2, parallel=2, df=0.8)
    on_lv, untyped, spare = (
        pp.create_transformer(net, mv, bus, kind, tap_pos=1) for bus in (g, h, e)
    )
    net.trafo.loc[on_lv, "tap_side"] = "lv"
    net.trafo.loc[untyped, "tap_changer_type"] = None
    pp.create_switch(net, e, spare, "t", closed=False)
    pp.create_switch(net, a, b, "b")
    pp.create_switch(net, c, f, "b", closed=False)
    for start, end in ((b, c), (c, d), (d, b), (d, e), (e, dead)):
        pp.create_line(net, start, end, 0.3, "NAYY 4x50 SE", df=0.9)
    pp.create_line_from_parameters(net, e, f, 0.4, 0.8, 0.3, 0, 0.1, g_us_per_km=900, parallel=2)
    pp.create_line(net, a, f, 0.1, "NAYY 4x50 SE", in_service=False)
    pp.create_switch(net, f, pp.create_line(net, b, f, 0.5, "NAYY 4x50 SE"), "l", closed=False)
    pp.create_shunt(net, d, q_mvar=-0.005, p_mw=0.001, step=2, max_step=2, vn_kv=0.42)
    for bus in (c, f, f, g, h):
        pp.create_load(net, bus, p_mw=0.003)
    pp.create_load(net, c, p_mw=0.08, q_mvar=0.02, scaling=0.5)
    pp.create_load(net, dead, p_mw=0.05)
    pp.create_asymmetric_load(net, d, p_a_mw=0.03, p_b_mw=0.01, q_a_mvar=0.005)
    return net


@pytest.mark.parametrize("build", [cable_grid, awkward_grid])
def test_voltages_agree_within_a_hundred_thousandth(tmp_path, build):
    import pandapower as pp

    net = build(pp)
    pp.to_json(net, str(tmp_path / "net.json"))
    scenario = write_community(tmp_path / "new", goal="peak", network=tmp_path / "net.json")
    operator = replace(scenario.operator, current_tariff=np.linspace(0.02, 0.12, 24))
    result = run(replace(scenario, operator=operator), max_interactions=4)
    flow = result.power_flow
    assert list(flow.calculated) == ["flat", "current", "designed"]
    assert max(result.homes[0].flat_feed_in_kw + result.homes[1].flat_feed_in_kw) > 0.1

    net.sgen["in_service"] = False
    households = net.load.index[net.load.p_mw <= 0.03]
    assert list(net.load.bus[households]) == [home.bus for home in operator.register]
    for tariff, prefix in (("flat", "flat_"), ("current", "current_"), ("designed", "")):
        net_kw = np.array(
            [
                np.subtract(getattr(h, f"{prefix}offtake_kw"), getattr(h, f"{prefix}feed_in_kw"))
                for h in result.homes
            ]
        )
        for slot in (2, 12, 20):
            p_mw = net_kw[:, slot] / 1000
            net.load.loc[households, "p_mw"] = p_mw
            net.load.loc[households, "q_mvar"] = p_mw.clip(min=0) * math.tan(math.acos(0.95))
            pp.runpp(net, numba=False, calculate_voltage_angles=True, init="dc")
            ours, theirs = flow.calculated[tariff][slot], net.res_bus.vm_pu.dropna()
            assert [bus.index for bus in flow.buses] == list(theirs.index)
            assert ours.voltage_pu == pytest.approx(list(theirs), abs=1e-5)
            for branch, percent in zip(flow.branches, ours.loading_percent, strict=True):
                if branch.kind != "switch":
                    expected = net[f"res_{branch.kind}"].loading_percent[branch.index]
                    assert percent == pytest.approx(expected, abs=0.02)


def solved(pp, net, folder):
    """The network as we read it, and our power flow of its own loads."""
    pp.to_json(net, str(folder / "net.json"))
    network = read_network(folder / "net.json")
    solver = Solver(network, [load.bus for load in network.loads])
    [flow] = solver.solve(np.array([[load.kva for load in network.loads]]))
    return network, flow


@pytest.mark.parametrize("joint", ["switch", "line"])
def test_a_fuse_or_a_line_of_no_length_at_each_house(tmp_path, joint):
    import pandapower as pp
    from pandapower.networks import create_kerber_dorfnetz

    net = create_kerber_dorfnetz()
    pp.runpp(net, numba=False)
    street_pu, line_percent = net.res_bus.vm_pu.copy(), list(net.res_line.loading_percent)
    house_pu, house_ka = street_pu[net.load.bus], net.load.p_mw / math.sqrt(3) / 0.4
    houses = pp.create_buses(net, len(net.load), 0.4)
    if joint == "switch":
        pp.create_switches(net, net.load.bus, houses, "b")
        pp.create_line(net, net.load.bus[0], houses[0], 0.01, "NAYY 4x50 SE")
        line_percent.append(0.0)
    else:
        pp.create_lines(net, net.load.bus, houses, 0.0, "NAYY 4x50 SE")
        line_percent += list(100 * house_ka / house_pu.to_numpy() / 0.142)
    net.load["bus"] = houses
    _, flow = solved(pp, net, tmp_path)
    assert flow.voltage_pu == pytest.approx([*street_pu, *house_pu], abs=1e-6)
    assert flow.loading_percent[1:][: len(line_percent)] == pytest.approx(line_percent, abs=0.02)


@pytest.mark.parametrize("kind", ["Ratio", "Symmetrical", "Tabular", "ratio", "OLTC", None])
def test_a_tap_counts_exactly_where_pandapower_counts_it(tmp_path, kind):
    import pandapower as pp

    net = pp.create_empty_network()
    above, below = pp.create_bus(net, 20), pp.create_bus(net, 0.4)
    pp.create_ext_grid(net, above)
    pp.create_transformer(net, above, below, "0.25 MVA 20/0.4 kV", tap_pos=2)
    pp.create_load(net, below, 0.02)
    net.trafo["tap_changer_type"] = kind
    network, flow = solved(pp, net, tmp_path)
    pp.runpp(net, numba=False)
    assert flow.voltage_pu == pytest.approx(list(net.res_bus.vm_pu), abs=1e-5)
    assert bool(network.left_out) == (flow.voltage_pu[1] > 0.99)
