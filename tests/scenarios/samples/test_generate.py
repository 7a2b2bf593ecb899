import datetime as dt
from dataclasses import replace
from pathlib import Path

import cvxpy as cp
import numpy as np
import pytest

from dso_agent.journal.fingerprint import digest
from household.least_cost import LeastCost
from scenarios.checks import decomposition, feasibility
from scenarios.checks.feasibility import capacity_shortfall
from scenarios.errors import InputError
from scenarios.horizon import Horizon
from scenarios.loading import load_scenario
from scenarios.samples.generate import write_community
from scenarios.samples.measured import measured_day
from tests.scenarios import central

EXAMPLE = Path(__file__).parents[3] / "examples" / "community"


def texts(folder):
    files = [folder / "dso.toml", *folder.glob("prosumers/*")]
    return {file.relative_to(folder): file.read_text() for file in files}


def test_the_example_is_what_the_generator_writes(tmp_path):
    write_community(tmp_path)
    assert texts(tmp_path) == texts(EXAMPLE)


def test_measured_hours_match_the_data_set():
    # Building_1.csv starts with hour 24 of 31 July, then hours 1 and 2 of 1 August.
    july, august = (Horizon(dt.date(2030, *day), "UTC") for day in ((7, 31), (8, 1)))
    assert list(measured_day(0, july).load_kw[-2:]) == [2.215, 2.276]
    assert list(measured_day(0, august).load_kw[:2]) == [0.851, 0.835]
    days = [measured_day(home, august) for home in range(10)]
    assert [day.building for day in days] == [1, 2, 3, 4, 5, 8, 9, 10, 11, 13]
    sun_kw = np.mean([day.pv_kw for day in days], axis=0)
    assert sun_kw.argmax() in (11, 12)
    assert 2 < sun_kw.max() < 5


@pytest.mark.parametrize(
    ("homes", "date", "slot_minutes"),
    [
        *((1, f"2025-{month:02}-09", 60) for month in range(1, 13, 2)),
        (1, "2024-02-29", 15),
        (2, "2024-03-31", 30),
        (3, "2024-10-27", 15),
        (5, "1999-12-31", 60),
        (10, "2024-01-17", 60),
        (10, "2024-04-20", 60),
        (10, "2024-07-15", 60),
        (23, "2024-10-01", 60),
    ],
)
def test_the_capacity_binds_in_the_evening_and_leaves_a_margin(tmp_path, homes, date, slot_minutes):
    day = dt.date.fromisoformat(date)
    write_community(tmp_path, homes=homes, date=day, seed=day.month - 1, slot_minutes=slot_minutes)
    operator = load_scenario(tmp_path).operator
    offtake, cost, limits = central.community(tmp_path, operator.horizon, operator.mean_tariff)

    capacity = offtake <= operator.capacity_kw
    cp.Problem(cp.Minimize(cost), [*limits, capacity]).solve(cp.CLARABEL)
    evening = [start.hour >= 17 for start in operator.horizon.local_starts]
    assert capacity.dual_value[evening].max() > 0.1

    lowest_kw = cp.Problem(cp.Minimize(cp.max(offtake)), limits).solve(cp.CLARABEL)
    assert 1.1 * lowest_kw <= operator.capacity_kw[0] + 1e-6


def test_the_shortfall_is_the_lowest_peak_less_the_capacity(tmp_path):
    write_community(tmp_path, homes=23, capacity=False)
    scenario = load_scenario(tmp_path)
    offtake, _, limits = central.community(tmp_path, scenario.operator.horizon, 0)
    lowest_kw = cp.Problem(cp.Minimize(cp.max(offtake)), limits).solve(cp.CLARABEL)
    shortfall = capacity_shortfall(scenario.homes, np.full(24, lowest_kw - 0.5))
    assert shortfall.kw == pytest.approx(0.5, abs=1e-5)
    assert capacity_shortfall(scenario.homes, np.full(24, lowest_kw + 1e-3)) is None


def test_many_homes_get_the_verdict_of_one_program_over_them_all(tmp_path, monkeypatch):
    scenario = write_community(tmp_path, homes=45, capacity=False)
    lowest_kw = capacity_shortfall(scenario.homes, np.zeros(24)).kw
    monkeypatch.setattr(feasibility, "_MANY", 10)
    assert capacity_shortfall(scenario.homes, np.full(24, 1.001 * lowest_kw)) is None
    shortfall = capacity_shortfall(scenario.homes, np.full(24, 0.9 * lowest_kw))
    assert 0.1 - 1e-6 <= shortfall.kw / lowest_kw <= 0.111


@pytest.mark.parametrize("sheddable", [0, 0.1, 0.9])
def test_an_offtake_found_by_sorting_can_be_met_and_without_pv_is_the_cheapest(tmp_path, sheddable):
    prices = np.random.default_rng(0).random(48)
    for home in write_community(tmp_path, homes=6, slot_minutes=30, capacity=False).homes:
        home = replace(home, battery=None, load=replace(home.load, sheddable=sheddable))
        offtake_kw = decomposition._cheap(home, prices)
        assert capacity_shortfall([home], offtake_kw) is None
        action = LeastCost(home.limits()).solve(prices @ home.layout.offtake)
        assert home.pv or offtake_kw == pytest.approx(home.layout.offtake @ action, abs=1e-7)


@pytest.mark.parametrize(("share", "cost_homes"), [(0.25, 2), (0.5, 4), (1, 8)])
def test_any_mixture_of_homes_is_what_its_files_say(tmp_path, share, cost_homes):
    written = write_community(tmp_path, homes=8, goal="peak", cost_share=share, stagger=0.005)
    scenario = load_scenario(tmp_path)
    assert digest(scenario.homes) == digest(written.homes)
    assert scenario.operator.register == written.operator.register
    assert sum(home.minimises_cost for home in scenario.homes) == cost_homes
    assert (scenario.operator.goal, scenario.operator.stagger) == ("peak", 0.005)
    assert list(scenario.operator.market_price) == list(scenario.homes[0].retail_price)


def test_a_download_of_prices_is_copied_and_serves_the_market_and_every_home(tmp_path):
    rows = "".join(f"2024-01-17 {hour:02}:00,{10 * hour}\n" for hour in range(24))
    (tmp_path / "spot.csv").write_text(f"time,price (EUR/MWh)\n{rows}")
    written = write_community(tmp_path / "new", homes=2, prices=tmp_path / "spot.csv")
    (tmp_path / "spot.csv").unlink()
    scenario = load_scenario(tmp_path / "new")
    for prices in (scenario.operator.market_price, *(h.retail_price for h in scenario.homes)):
        assert prices == pytest.approx(np.arange(24) / 100)
    assert scenario.series_files == written.series_files


def test_a_large_community_is_varied_and_its_weights_scale(tmp_path):
    write_community(tmp_path, homes=120, capacity=False, timezone="America/New_York")
    scenario = load_scenario(tmp_path)
    operator, homes = scenario.operator, scenario.homes
    assert (operator.mu, operator.lambda_, operator.capacity_kw) == (12_000, 600, None)
    assert len({home.load.profile_kw.tobytes() for home in homes}) >= 115
    assert len({home.layout.devices for home in homes}) == 7
    assert all(3 <= home.sensitivity <= 20 for home in homes)


def test_the_seed_changes_the_assumptions_and_keeps_the_measurements(tmp_path):
    write_community(tmp_path, seed=1)
    for one, other in zip(*(load_scenario(f).homes for f in (tmp_path, EXAMPLE)), strict=True):
        assert list(one.load.profile_kw) == list(other.load.profile_kw)
        assert one.sensitivity != other.sensitivity


@pytest.mark.parametrize("name", ["dso.toml", "prosumers/mine.toml"])
def test_an_existing_scenario_is_left_alone(tmp_path, name):
    (tmp_path / "prosumers").mkdir()
    (tmp_path / name).write_text("mine")
    with pytest.raises(InputError, match="exists already"):
        write_community(tmp_path)
    assert [file.read_text() for file in tmp_path.rglob("*.toml")] == ["mine"]
