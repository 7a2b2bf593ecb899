"""Files as people really write them: read rightly, with a warning where a slip is likely."""

import numpy as np
import pytest

from household.controllers import controller_of
from household.tariff import Tariff
from scenarios.checks.review import warnings_about
from scenarios.loading import load_scenario
from tests.scenarios.small import DSO, HOME, edited, write

ENTRY = 'name = "a"'
SUN_KW = [0.0] * 10 + [6.0] * 4 + [0.0] * 10
SUNNY = edited(HOME, "profile_kw = 0.5", f"profile_kw = {SUN_KW}")


def loaded(folder, home, dso=DSO):
    scenario = load_scenario(write(folder, dso, home))
    return scenario.homes[0], warnings_about(scenario)


def schedule(home):
    return controller_of(home).schedule(Tariff(np.full(24, 0.07)), np.zeros(24))


def with_controller(home, controller):
    return edited(home, ENTRY, f'{ENTRY}\ncontroller = "{controller}"')


def test_a_sound_home_draws_no_warning(tmp_path):
    assert loaded(tmp_path, f"feed_in_price = 0.05\n{SUNNY}")[1] == []


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("profile_kw = 1.0", "profile_kw = 450", "reaches 450 kW, which for a home looks like W."),
        ("profile_kw = 0.5", f"profile_kw = {[0] * 23 + [2500]}", "[pv] profile_kw reaches 2500"),
        ("capacity_kwh = 10.0", "capacity_kwh = 6400", "6400 kWh, which for a home looks like Wh."),
        ("power_kw = 5.0", "power_kw = 5000", "[battery] power_kw is 5000 kW"),
        ("power_kw = 3.7", "power_kw = 3700", "[ev] power_kw is 3700 kW"),
    ],
)
def test_watts_typed_as_kilowatts(tmp_path, old, new, words):
    _, [warning] = loaded(tmp_path, edited(HOME, old, new))
    assert words in warning


def test_an_inverters_draw_by_night_counts_as_no_output(tmp_path):
    home, [warning] = loaded(tmp_path, SUNNY.replace("0.0,", "-0.003,"))
    assert list(home.pv.profile_kw) == SUN_KW
    assert "down to -3 W, and was taken as 0" in warning


@pytest.mark.parametrize("controller", ["comfort", "cost"])
def test_a_battery_below_its_reserve_charges_up_to_it_at_once(tmp_path, controller):
    text = edited(HOME, "power_kw = 5.0", "power_kw = 1.0\ninitial_soc = 0.05\nmin_soc = 0.2")
    home, [warning] = loaded(tmp_path, with_controller(text, controller))
    assert "initial_soc is 0.05, below min_soc of 0.2" in warning
    flow = {name: schedule(home)[block] for name, block in home.layout.blocks.items()}
    given_kw = flow["discharge_home"] + flow["discharge_grid"]
    stored_kwh = 0.5 + np.cumsum(0.95 * flow["charge"] - given_kw / 0.95)
    assert stored_kwh[0] == pytest.approx(0.5 + 0.95)
    assert stored_kwh[1:].min() >= 2 - 1e-7


@pytest.mark.parametrize("controller", ["comfort", "cost"])
def test_a_battery_of_size_zero_stays_idle(tmp_path, controller):
    text = edited(SUNNY, "capacity_kwh = 10.0", "capacity_kwh = 0")
    home, _ = loaded(tmp_path, with_controller(text, controller))
    moved_kw = home.layout.combine(charge=1, discharge_home=1, discharge_grid=1) @ schedule(home)
    assert moved_kw == pytest.approx(0, abs=1e-9)


def test_a_list_at_another_resolution_is_averaged_or_held(tmp_path):
    quarters = edited(HOME, "profile_kw = 1.0", f"profile_kw = {[1, 2, 3, 6] * 24}")
    assert list(loaded(tmp_path, quarters)[0].load.profile_kw) == [3] * 24
    home, _ = loaded(tmp_path, SUNNY, edited(DSO, "= 60", "= 15"))
    assert list(home.pv.profile_kw) == list(np.repeat(SUN_KW, 4))


@pytest.mark.parametrize("controller", ["comfort", "cost"])
def test_an_export_limit_leaves_the_import_alone(tmp_path, controller):
    text = with_controller(f"export_limit_kw = 0.8\nfeed_in_price = 0.05\n{SUNNY}", controller)
    home, _ = loaded(tmp_path, text)
    assert (home.layout.injection @ schedule(home)).max() == pytest.approx(0.8)
    assert (home.layout.offtake @ schedule(home)).max() > 1


def test_a_currency_in_small_letters(tmp_path):
    dso = edited(DSO, "mu =", 'currency = "eur"\nmu =')
    assert load_scenario(write(tmp_path, dso)).operator.currency == "EUR"


def prices_in(folder, day, unit):
    rows = "".join(f"{day} {hour:02}:00,80\n" for hour in range(24))
    (folder / "prices.csv").write_text(f"time,price ({unit})\n{rows}")


@pytest.mark.parametrize(("unit", "warned"), [("DKK/MWh", True), ("EUR/MWh", False)])
def test_a_price_file_in_another_currency(tmp_path, caplog, unit, warned):
    prices_in(tmp_path, "2024-01-17", unit)
    loaded(tmp_path, edited(HOME, "price = 0.3", 'price = { file = "../prices.csv" }'))
    assert ("DKK" in caplog.text and "EUR" in caplog.text) == warned


def test_a_series_from_another_day(tmp_path):
    prices_in(tmp_path, "2024-01-10", "EUR/MWh")
    series = 'price = { file = "../prices.csv", date = 2024-01-10 }'
    _, [warning] = loaded(tmp_path, edited(HOME, "price = 0.3", series))
    assert "is taken from 2024-01-10, but the tariff is for 2024-01-17" in warning


@pytest.mark.parametrize(
    ("price", "words"),
    [(-0.01, "exports at a negative feed_in_price"), (0.9, "imports and exports in one slot")],
)
def test_exports_that_no_real_home_would_make(tmp_path, price, words):
    _, warnings = loaded(tmp_path, f"feed_in_price = {price}\n{SUNNY}")
    assert any(words in warning for warning in warnings)
