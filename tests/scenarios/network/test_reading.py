"""A network file is data, and whatever would spoil a power flow is named."""

import json
import pickle
import sys

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from scenarios.errors import InputError
from scenarios.network import tables as table_reader
from scenarios.network.capacities import capacities_of
from scenarios.network.reading import read_network
from tests.scenarios.network.village import CABLE, TRAFO, saved, text_of, village

OPEN_NORTH = {"bus": 1, "element": 0, "et": "l", "closed": False}


def changed(table, index, cells):
    tables = village()
    rows = tables.setdefault(table, [])
    rows[index : index + 1] = [(rows[index] if index < len(rows) else {}) | cells]
    return tables


def refusal(path):
    with pytest.raises(InputError) as caught:
        read_network(path)
    [problem] = caught.value.problems
    assert problem.startswith(f"{path}: ")
    return problem


@pytest.mark.parametrize(
    ("table", "index", "cells", "words"),
    [
        ("line", 0, {"length_km": -1}, 'line 0 ("North"): length_km is -1. It should be greater'),
        ("line", 1, {"max_i_ka": None}, "line 1: max_i_ka is empty."),
        ("line", 1, {"r_ohm_per_km": 0, "x_ohm_per_km": 0}, "has no impedance"),
        ("line", 1, {"to_bus": 9}, "is on bus 9, which the network does not have"),
        ("line", 1, {"to_bus": 2}, "both ends on one bus"),
        ("line", 1, {"to_bus": 0}, "joins buses of 0.4 and 20 kV"),
        ("line", 1, {"in_service": False}, 'load 1: bus 3 ("North 2") is on an island'),
        ("switch", 0, OPEN_NORTH, 'load 0 and 1 more: bus 2 ("North 1") is on an island'),
        ("switch", 0, {"bus": 3, "element": 5, "et": "b", "z_ohm": 1}, "Set z_ohm to 0"),
        ("bus", 2, {"vn_kv": "low"}, 'vn_kv is "low". It should be a valid number.'),
        ("trafo", 0, {"vkr_percent": 5}, "vkr_percent is above vk_percent"),
        ("trafo", 0, {"tap_pos": 1, "tap_neutral": 0, "tap_step_degree": 5}, "shifts the phase"),
        ("trafo", 0, {"tap_dependency_table": True}, "tap_dependency_table is true"),
        ("ext_grid", 0, {"in_service": False}, "has no ext_grid in service"),
        ("storage", 0, {"bus": 2}, "storage 0: the power flow takes no storage. Remove it, or"),
        ("gen", 0, {"bus": 2}, "takes no gen."),
        ("novelty", 0, {"from_bus": 2, "to_bus": 3}, "takes no novelty."),
    ],
)
def test_a_mistake_gives_one_message(tmp_path, table, index, cells, words):
    assert words in refusal(saved(tmp_path, changed(table, index, cells)))


def test_what_is_out_of_service_or_dead_and_empty_does_no_harm(tmp_path):
    tables = changed("storage", 0, {"bus": 2, "in_service": False})
    tables["bus"].append({"vn_kv": 0.4})
    tables["line"].append({"from_bus": 3, "to_bus": 99, "in_service": False})
    assert read_network(saved(tmp_path, tables)).supplied == set(range(6))


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"", "is not valid JSON"),
        (text_of(village()).encode()[:-9], "is not valid JSON"),
        (b"[" * 100_000, "is not valid JSON"),
        (b'{"bus": [1]}', "is not a pandapower network"),
        (b'{"bus": {"_class": "DataFrame", "_object": "[]"}}', 'the table "bus" is damaged'),
        (pickle.dumps(village()), "is a pickle"),
    ],
    ids=range(6),
)
def test_a_file_that_is_no_network(tmp_path, content, words):
    (tmp_path / "net.json").write_bytes(content)
    assert words in refusal(tmp_path / "net.json")


@pytest.mark.parametrize(
    ("limit", "words"),
    [
        ("MAX_BYTES", "larger than"),
        ("MAX_ROWS", "5 rows"),
        ("MAX_ALL_ROWS", "5 rows or"),
        ("MAX_ALL_CELLS", "5 cells in all"),
        ("MAX_TABLES", "5 tables"),
        ("MAX_NESTED", "5 lists"),
    ],
)
def test_a_network_past_the_limits(tmp_path, monkeypatch, limit, words):
    monkeypatch.setattr(table_reader, limit, 5)
    assert words in refusal(saved(tmp_path))


def test_a_column_s_name_that_is_not_text_is_not_spelt_out_for_every_row(tmp_path):
    content = json.loads(text_of(village()))
    own = {"columns": [[0] * 1000], "index": [0, 1], "data": [[1], [2]]}
    content["_object"]["own"] = {"_class": "DataFrame", "_object": json.dumps(own)}
    (tmp_path / "net.json").write_text(json.dumps(content))
    rows = table_reader.read_tables(tmp_path / "net.json").rows["own"]
    assert rows == [{"": 1, "index": 0}, {"": 2, "index": 1}]


def test_a_network_that_is_wrong_throughout_is_not_checked_to_its_end(tmp_path):
    with pytest.raises(InputError, match=r"has at least 98\d more problems"):
        read_network(saved(tmp_path, village() | {"line": [{"from_bus": 1}] * 5000}))


@pytest.mark.parametrize(
    "content",
    [
        json.loads(text_of(village()))["_object"] | {"version": "1.6.1"},
        json.loads(text_of(village() | {"load": [{"bus": 2, "p_kw": 2.0}]})),
        {"bus": {"vn_kv": {"0": 0.4}}, "parameters": {"parameter": {"version": 1.4}}},
        {"bus": '{"vn_kv": {"0": 0.4}}', "version": 1.3},
    ],
    ids=range(4),
)
def test_a_file_of_pandapower_1_is_named_as_too_old(tmp_path, content):
    (tmp_path / "net.json").write_text(json.dumps(content))
    assert "pandapower 1, which is too old" in refusal(tmp_path / "net.json")


@pytest.mark.parametrize(
    ("cells", "homes"),
    [
        ({"bus": 2, "type": "HP"}, 4),
        ({"bus": 1, "type": "EV charger"}, 4),
        ({"bus": 2, "name": "Wärmepumpe_2"}, 4),
        ({"bus": 2, "name": "Upper level", "type": "wye"}, 5),
        ({"bus": 1, "name": "No. 4 with heat pump"}, 5),
    ],
)
def test_a_device_is_no_further_home(tmp_path, cells, homes):
    network = read_network(saved(tmp_path, changed("load", 4, {"p_mw": 0.001, **cells})))
    assert len(network.households) == homes
    assert len(network.loads_beside(load.bus for load in network.households)) == 5 - homes


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_network_saved_by_an_editor(tmp_path, encoding):
    text = json.dumps(json.loads(text_of(village())), indent=2).replace("\n", "\r\n")
    (tmp_path / "edited.json").write_bytes(text.encode(encoding))
    assert read_network(tmp_path / "edited.json").lines == read_network(saved(tmp_path)).lines


def test_no_module_that_the_file_names_is_imported(tmp_path, monkeypatch):
    (tmp_path / "named_in_the_file.py").write_text("class Thing: ...")
    monkeypatch.syspath_prepend(tmp_path)
    thing = {"_module": "named_in_the_file", "_class": "Thing", "_object": "{}"}
    tables = changed("controller", 0, {"object": thing})
    tables["bus"][2]["zone"] = thing
    content = json.loads(text_of(tables)) | {"_module": "named_in_the_file"}
    content["_object"]["extra"] = thing
    (tmp_path / "net.json").write_text(json.dumps(content))
    assert "controllers are not run" in read_network(tmp_path / "net.json").left_out[0]
    assert "named_in_the_file" not in sys.modules


CELLS = st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=3) | st.just([])


@settings(derandomize=True, deadline=None, max_examples=15)
@given(cell=CELLS)
def test_any_cell_in_any_column_is_read_or_refused(tmp_path_factory, cell):
    folder = tmp_path_factory.mktemp("net")
    for table, rows in village().items():
        for column in ("in_service", *(rows[0] if rows else ())):
            try:
                network = read_network(saved(folder, changed(table, 0, {column: cell})))
            except InputError as error:
                assert error.problems
            else:
                assert all(load.bus in network.supplied for load in network.loads)


def capacities(folder, tables):
    network = read_network(saved(folder, tables))
    total, feeders = capacities_of(network, [load.bus for load in network.households], 1.0)
    return total and total.kw, [(each.name, each.kw, each.homes) for each in feeders]


def test_the_transformer_limits_all_homes_and_each_cable_its_street(tmp_path):
    # √3 × 400 V × 142 A is 98.4 kVA, of which nine tenths are used. The shop takes 5 kW.
    tables = changed("load", 4, {"bus": 5, "p_mw": 0.005, "profile": "G1-A"})
    assert capacities(tmp_path, tables) == (85, [("North", 88.5, (0, 1)), ("South", 83.5, (2, 3))])
    tables["load"][4]["p_mw"] = 0.1
    with pytest.raises(InputError, match=r"Station can carry 90\.0 kW, and the loads .* take 100"):
        capacities(tmp_path, tables)


def test_a_closed_ring_is_one_feeder(tmp_path):
    tables = changed("line", 4, {"from_bus": 3, "to_bus": 5, **CABLE})
    assert capacities(tmp_path, tables) == (90, [("North", 177, (0, 1, 2, 3))])


def test_with_several_stations_each_is_a_feeder(tmp_path):
    tables = changed("trafo", 1, {"hv_bus": 0, "lv_bus": 2, **TRAFO, "sn_mva": 0.05})
    tables["switch"] = [OPEN_NORTH]
    assert capacities(tmp_path, tables) == (
        None,
        [("Station", 90, (2, 3)), ("trafo 1", 45, (0, 1))],
    )
