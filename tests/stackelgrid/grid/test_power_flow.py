"""From `init --network` to the report, on a village of four homes."""

import dataclasses
import html
import json
import math
import sys

import numpy as np
import pytest
import yaml

import stackelgrid as api
from scenarios.samples.generate import write_community
from stackelgrid.outputs.stored import read_result
from stackelgrid.report import render_report
from tests.command import stackelgrid
from tests.scenarios.network.village import saved, village

MARKUP = "<script>alert(1)</script>"


def small_station(folder, **changes):
    """The flat tariff overloads its transformer."""
    tables = village()
    tables["trafo"][0] |= {"sn_mva": 0.0135, "name": MARKUP}
    for table, cells in changes.items():
        tables[table][-1] |= cells
    write_community(folder / "new", goal="peak", network=saved(folder, tables))
    return folder / "new"


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    scenario = small_station(tmp_path_factory.mktemp("village"))
    api.run(scenario, out=scenario / "out")
    return scenario


def highest(flow, tariff):
    return max(max(slot.loading_percent) for slot in flow.calculated[tariff])


def test_the_designed_tariff_relieves_the_transformer(finished):
    result = read_result(finished / "out")
    assert highest(result.power_flow, "flat") > 100 > highest(result.power_flow, "designed")
    assert [feeder.name for feeder in result.feeders] == ["North", "South"]
    assert result.warnings == []


def test_the_voltage_drop_along_the_last_cable_is_that_of_ohms_law(finished):
    result = read_result(finished / "out")
    home, slots = result.homes[3], result.power_flow.calculated["flat"]
    net_kw = np.subtract(home.flat_offtake_kw, home.flat_feed_in_kw)
    assert net_kw.min() < -0.1 < 1 < net_kw.max()
    kvar = net_kw.clip(min=0) * math.tan(math.acos(0.95))
    near_v, far_v = (400 * np.array([slot.voltage_pu[bus] for slot in slots]) for bus in (4, 5))
    drop_v = 1000 * 0.2 * (0.642 * net_kw + 0.083 * kvar) / far_v
    assert near_v - far_v == pytest.approx(drop_v, abs=2e-3)


def test_the_report_is_drawn_again_from_the_result_alone(finished, tmp_path, capsys):
    (tmp_path / "result.json").write_bytes((finished / "out/result.json").read_bytes())
    assert stackelgrid(capsys, "report", tmp_path).status == 0
    page = (tmp_path / "report.html").read_text()
    assert page == (finished / "out/report.html").read_text()
    assert "The designed tariff relieves it" in page
    assert MARKUP not in page and html.escape(MARKUP) in page


@pytest.mark.parametrize("part", ["buses", "branches", "flat"])
def test_a_damaged_power_flow_is_refused(finished, tmp_path, part):
    content = json.loads((finished / "out/result.json").read_text())
    (content["power_flow"] | content["power_flow"]["calculated"])[part].pop()
    (tmp_path / "result.json").write_text(json.dumps(content))
    with pytest.raises(api.InputError, match="power_flow"):
        read_result(tmp_path)


@pytest.mark.parametrize("length_km", [30, 3000])
def test_slots_that_do_not_converge_are_named_and_the_tariff_is_written(tmp_path, length_km):
    scenario = small_station(tmp_path, line={"length_km": length_km})
    result = api.run(scenario, out=tmp_path / "out", max_interactions=1)
    failed = [slot for slot, flow in enumerate(result.power_flow.calculated["flat"]) if not flow]
    assert 0 < len(failed) < 24
    words = f"Under the flat tariff, the power flow does not converge at {failed[0]:02}:00-"
    assert any(warning.startswith(words) for warning in result.warnings)
    assert (tmp_path / "out/tariff.csv").exists()
    assert "did not converge in every slot" in (tmp_path / "out/report.html").read_text()


def test_a_corrected_network_is_solved_again_on_resuming(tmp_path):
    scenario = small_station(tmp_path)
    before = api.run(scenario, out=tmp_path / "out", max_interactions=2)
    saved(scenario)  # With a transformer seven times the size.
    after = api.run(scenario, out=tmp_path / "out", max_interactions=2, resume=True)
    assert after.rounds == before.rounds
    assert highest(after.power_flow, "flat") < 20 < 100 < highest(before.power_flow, "flat")


def test_a_page_without_one_slot_that_converged(finished):
    result = read_result(finished / "out")
    nothing = {"calculated": {"flat": [None] * 24, "designed": [None] * 24}}
    flow = result.power_flow.model_copy(update=nothing)
    assert "did not converge" in render_report(result.model_copy(update={"power_flow": flow}))


def test_what_remains_is_warned_of_and_what_is_unknown_is_said(tmp_path):
    scenario = api.load_scenario(small_station(tmp_path, ext_grid={"vm_pu": 0.92}))
    shy = [dataclasses.replace(home, shares_schedule=False) for home in scenario.homes]
    assert not api.run(scenario, method="meter", max_interactions=1).unreported_injection
    result = api.run(dataclasses.replace(scenario, homes=shy), method="meter", max_interactions=1)
    warnings = "\n".join(result.warnings)
    assert f"{MARKUP} reaches {highest(result.power_flow, 'designed'):.1f}%" in warnings
    assert "the voltage is outside 0.9 to 1.1 pu" in warnings
    assert (
        "3 of the homes that may feed in reported their offtake alone"
        in result.power_flow.assumptions[1]
    )


@pytest.mark.parametrize("command", ["check", "dso"])
def test_without_the_extra_nobody_is_asked(finished, tmp_path, capsys, monkeypatch, command):
    monkeypatch.delitem(sys.modules, "stackelgrid.grid.solver")
    monkeypatch.setitem(sys.modules, "power_grid_model", None)
    flags = ["--insecure", "--bind=tcp://127.0.0.1:*", "--out", tmp_path / "out"] * (
        command == "dso"
    )
    outcome = stackelgrid(capsys, command, finished / "dso.toml", *flags)
    assert outcome.status == 2
    assert "pip install 'stackelgrid[grid]'" in outcome.err
    assert not (tmp_path / "out").exists()
    assert stackelgrid(capsys, "report", finished / "out", "--out", tmp_path / "page").status == 0
    assert api.run(max_interactions=1).power_flow is None


def test_a_home_that_is_added_in_python_needs_a_bus(finished):
    guest = api.Prosumer("guest", lambda day, tariff: [1.0] * day.slots)
    with pytest.raises(api.InputError, match="has no place for guest"):
        api.run(finished, homes=[guest])


def test_the_dsos_container_alone_gets_the_network_and_the_feeders_files(tmp_path, capsys):
    folder = tmp_path / "new"
    assert stackelgrid(capsys, "init", folder, "--network", saved(tmp_path)).status == 0
    rows = "".join(f"2024-01-17 {hour:02}:00,0.5\n" for hour in range(24))
    (folder / "north.csv").write_text(f"time,capacity (kW)\n{rows}")
    dso = (folder / "dso.toml").read_text()
    (folder / "dso.toml").write_text(dso.replace("= 84.1 ", '= { file = "north.csv" } '))
    checked = stackelgrid(capsys, "check", folder)
    assert "does not mount" in checked.err
    assert '[[feeder]] "North": capacity_kw cannot be met' in checked.err
    assert "2 feeders, a capacity out of reach, a network of 6 buses" in checked.out

    assert stackelgrid(capsys, "compose", folder).status == 0
    services = yaml.safe_load((folder / "docker-compose.yml").read_text())["services"]
    for name, service in services.items():
        mounted = {volume["source"] for volume in service["volumes"] if isinstance(volume, dict)}
        wanted = {"./net.json", "./north.csv"}
        assert mounted & wanted == (wanted if name == "dso" else set())
    assert "[grid]" in (folder / ".image/Dockerfile").read_text()


@pytest.mark.parametrize(
    ("option", "words"), [("--homes=3", "Drop --homes"), ("--goal=revenue", "Choose --goal peak")]
)
def test_init_refuses_what_a_network_rules_out(tmp_path, capsys, option, words):
    outcome = stackelgrid(capsys, "init", tmp_path / "new", "--network", saved(tmp_path), option)
    assert (outcome.status, words in outcome.err) == (2, True)
    assert not (tmp_path / "new").exists()
