"""Small files in the shapes of real exports, with invented values, through the command line."""

import json
import shlex
import shutil
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from scenarios.loading import load_scenario
from tests.command import stackelgrid

FOLDER = Path(__file__).with_name("hard_cases")
CASES = json.loads((FOLDER / "expected.json").read_text(encoding="utf-8"))


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    def run(case, *more, status=0):
        monkeypatch.chdir(shutil.copytree(FOLDER / case, tmp_path / case, dirs_exist_ok=True))
        done = stackelgrid(capsys, *shlex.split(CASES[case]["command"]), *more)
        assert done.status == status, done.err
        return done

    return run


def values(done):
    return np.array(json.loads(done.out)["values"])


@pytest.mark.parametrize("case", [case for case in CASES if "homes" in CASES[case]])
def test_init_finds_the_homes_and_their_energy(run, case):
    run(case)
    right = CASES[case]
    homes = {home.name: home for home in load_scenario("out", date=right.get("day")).homes}
    assert len(homes) == right["homes"]
    for name, kwh in right.get("load_kwh", {}).items():
        assert (homes[name].load.profile_kw.sum(), homes[name].pv) == (approx(kwh), None)
    both = {"TEST000001": right} if "import_kwh" in right else right.get("by_home", {})
    for name, flows in both.items():
        assert homes[name].load.profile_kw.sum() == approx(flows["import_kwh"])
        assert homes[name].pv.profile_kw.sum() == approx(flows["export_kwh"])


def test_init_says_what_it_understood(run):
    out = " ".join(run("import_and_export_columns").out.split())
    assert 'Meters 3, by "EAN_ID" Load "Volume_Afname_KWh" PV "Volume_Injectie_KWh"' in out
    assert 'Left out "Warmtepomp_Indicator"' in out
    assert "a home takes 10.3 kWh a day, from 9.6 to 10.7; 3 feed in" in out
    assert "3 homes from 2024-06-03 to 2024-06-05" in out
    assert '2.0 kW all day: "HP_2", "HP_3"' in run("heat_pump_loads_become_homes").out


def test_a_quotation_mark_in_a_file_s_name_stays_text(tmp_path, capsys):
    network = shutil.copy(FOLDER / "line_of_length_zero/net.json", tmp_path / 'the "old" net.json')
    assert stackelgrid(capsys, "init", tmp_path / "out", "--network", network).status == 0
    assert Path(load_scenario(tmp_path / "out").operator.network.source).name == network.name


@pytest.mark.parametrize("case", ["sessions_date_ignored", "sessions_advice_names_meter_reading"])
def test_a_vehicle_charges_what_its_log_says(run, case):
    assert "has none near" not in run(case).err
    assert load_scenario(".").homes[0].ev.energy_kwh == CASES[case]["ev_kwh"]


def test_a_back_test_goes_on_past_an_open_session(run):
    case = "one_open_session_stops_backtest"
    assert "line 3 has no time of unplugging" in run(case).err
    for day, kwh in CASES[case]["ev_kwh"].items():
        assert load_scenario(".", date=day).homes[0].ev.energy_kwh == kwh


def test_the_advice_for_a_history_of_several_meters_gives_their_total(run, capsys):
    case = "history_of_several_meters"
    assert "add_up = true" in run(case, status=2).err
    text = Path("dso.toml").read_text()
    Path("dso.toml").write_text(text.replace('unit = "Wh"', 'unit = "Wh", add_up = true'))
    assert stackelgrid(capsys, *shlex.split(CASES[case]["command"])).status == 0
    seen = json.loads(Path("out/proposal.json").read_text())["days_learned_from"]
    assert {day["date"]: day["peak_kw"] for day in seen}[CASES[case]["day"]] == approx(
        CASES[case]["peak_kw"], abs=1e-3
    )


def test_a_midnight_that_bears_the_date_before(run):
    done = run("midnight_dated_day_before")
    assert values(done).sum() == approx(CASES["midnight_dated_day_before"]["sum_kwh"])
    assert "out of order" in done.err


@pytest.mark.parametrize("flags", [(), ("--where", "unit=W")])
def test_daily_values_are_no_profile(run, flags):
    assert "daily values only" in run("daily_demand_read_as_profile", *flags, status=2).err


def test_omie_days_of_hours_and_of_quarter_hours(run):
    case = "omie_hours_then_quarters"
    assert values(run(case, "--json")) == approx(np.arange(1, 25) / 1000)
    quarters = run(case, "--json", "--date", "2025-10-01", "--slot-minutes", 15)
    assert values(quarters) == approx(np.arange(1, 97) / 1000)


@pytest.mark.parametrize(("column", "first"), [("español", 1.5), ("portugués", 101.5)])
def test_omie_s_portuguese_file(run, column, first):
    done = run("omie_portugal", "--json", "--slot-minutes", 15, "--column", column)
    assert values(done) == approx((first + np.arange(96)) / 1000)


def test_green_button_s_intervals_beside_its_register(run):
    done = run("green_button_register_beside_intervals", "--json")
    assert values(done) == approx(0.5 + np.arange(24) / 10)
