"""Shares of devices, heat pumps in a street, export, and `what-if`."""

import datetime as dt
import re
import tomllib

import numpy as np
import pytest

import stackelgrid as api
from scenarios.loading import load_days
from scenarios.samples.generate import write_community
from scenarios.sheets.sheet import Sheet
from stackelgrid.outputs.stored import read_result
from tests.command import stackelgrid

WINTER = [dt.date(2024, 1, 30) + dt.timedelta(day) for day in range(4)]
SUMMER = [dt.date(2024, 6, 20) + dt.timedelta(day) for day in range(2)]


def over(dates):
    return {"first": dates[0], "last": dates[-1], "processes": 1}


def edit(file, pattern, replacement):
    text, count = re.subn(pattern, replacement, file.read_text(), count=1)
    assert count
    file.write_text(text)


@pytest.mark.parametrize("kind", ["ev", "heat_pump", "pv", "battery"])
def test_a_larger_share_keeps_the_homes_of_a_smaller_one(tmp_path, capsys, kind):
    def homes(share):
        flags = f"--{kind.replace('_', '-')}-share", share, "--no-capacity"
        assert stackelgrid(capsys, "init", tmp_path / str(share), *flags).status == 0
        return [tomllib.loads(f.read_text()) for f in sorted(tmp_path.glob(f"{share}/prosumers/*"))]

    none, few, many = map(homes, (0, 0.3, 0.7))
    assert [sum(kind in home for home in each) for each in (none, few, many)] == [0, 3, 7]
    assert all(one == other for one, other in zip(few, many, strict=True) if kind in one)
    assert none == [{key: value for key, value in home.items() if key != kind} for home in many]


@pytest.mark.parametrize("kind", ["ev", "heat_pump"])
def test_each_share_is_what_a_back_test_of_that_street_gives(tmp_path, kind):
    sheets = {"charge": Sheet(price=0.05, capacity={"price": 20.0})}

    def street(share):
        folder = tmp_path / str(share)
        write_community(folder, homes=5, dates=WINTER, cost_share=0.4, shares={kind: share})
        return folder

    direct = {
        share: api.backtest(street(share), sheets=sheets, **over(WINTER)).rules
        for share in (0.2, 0.6, 1.0)
    }
    capacity_kw = direct[0.6]["flat"].highest_peak_kw - 0.01
    flags = {"device": kind, "shares": [0.2, 0.6, 1], "sheets": sheets, "capacity_kw": capacity_kw}
    result = api.what_if(tmp_path / "0.6", **flags, out=tmp_path / "out", **over(WINTER))
    for row in result.table():
        assert row["highest_peak_kw"] == pytest.approx(
            direct[row["share"]][row["rule"]].highest_peak_kw, rel=1e-6
        )
    assert 0.2 < result.tariffs["flat"].first_over.share <= 0.6
    assert result.tariffs["charge"].shares[1].highest_loading < 1
    assert "first exceeds its capacity at" in (tmp_path / "out/report.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--device", "car"], "Choose ev, heat-pump, pv or battery"),
        (["--device", "ev"], "has no capacity to exceed"),
        (["--device", "ev", "--shares", "0,50%"], "List shares from 0 to 1"),
    ],
)
def test_a_what_if_that_cannot_be_answered_is_refused(tmp_path, capsys, flags, words):
    days = "--from", WINTER[0], "--to", WINTER[0], "--out", tmp_path, "--processes=1"
    outcome = stackelgrid(capsys, "what-if", *days, *flags)
    assert outcome.status == 2 and words in outcome.err


@pytest.fixture
def sunny(tmp_path):
    write_community(tmp_path, homes=4, dates=SUMMER, shares={"pv": 1, "ev": 0, "battery": 0})
    for file in tmp_path.glob("prosumers/*.toml"):
        edit(file, r"flexibility = \S+", "flexibility = 0")
    return tmp_path


def net_export_kw(folder, date):
    """Without batteries, what the sun gives beyond the fixed loads is fed in."""
    homes = api.load_scenario(folder, date=date).homes
    return sum(home.pv.profile_kw - home.load.profile_kw for home in homes).max()


@pytest.mark.parametrize("key", ["export_capacity_kw", "capacity_kw"])
def test_an_overload_by_export_is_named_in_runs_and_back_tests(sunny, key):
    export_kw = max(net_export_kw(sunny, date) for date in SUMMER)
    with (sunny / "dso.toml").open("a") as file:
        file.write(f"[grid]\n{key} = {0.6 * export_kw}\n")
    tested = api.backtest(sunny, rules="flat", warm_up=0, **over(SUMMER))
    flat = tested.rules["flat"]
    assert flat.export_peak_kw == pytest.approx(export_kw)
    ran = api.run(sunny, method="meter", max_interactions=1, out=sunny / "out")
    for warnings in (tested.warnings, ran.warnings):
        assert any(re.match(f"Export overloads the street.* its {key}", one) for one in warnings)
    assert "Export overloads the grid" in (sunny / "out/report.html").read_text("utf-8")
    assert ran.flat_injection_kw == pytest.approx(flat.days[0].injection_kw)
    if key == "export_capacity_kw":
        assert flat.hours_over_capacity > 0 and flat.design_loading > 1.4
        assert api.design_sheet(sunny, draws=0, **over(SUMMER)).overall.flat == pytest.approx(
            flat.design_loading
        )


def test_homes_answer_an_injection_price_and_a_home_that_hides_its_own_is_named(sunny):
    edit(sunny / "prosumers/home-01.toml", "# share = .*", 'share = "offtake"')
    dear = Sheet(price=0.07, period=[{"hours": ["10:00-16:00"], "injection_price": 0.1}])
    result = api.backtest(sunny, sheets={"dear": dear}, **over(SUMMER))
    flat, own = (rule.days[0] for rule in result.rules.values())
    assert sum(own.injection_kw[10:16]) < 0.9 * sum(flat.injection_kw[10:16])
    assert own.revenue == pytest.approx(0.07 * own.energy_kwh + 0.1 * sum(own.injection_kw[10:16]))
    assert any(warning.startswith("home-01 may feed in") for warning in result.warnings)


@pytest.fixture
def heated(tmp_path):
    write_community(
        tmp_path / "street", homes=2, dates=WINTER, cost_share=0.5, shares={"heat_pump": 1}
    )
    return tmp_path / "street"


def test_a_pump_that_is_too_small_shows_in_runs_and_back_tests(heated, tmp_path, capsys):
    edit(heated / "prosumers/home-02.toml", r"power_kw = \S+  # electric", "power_kw = 0.2")
    tested = api.backtest(heated, rules="flat", warm_up=0, **over(WINTER))
    assert tested.rules["flat"].coldest_c < 19.5 and "heat pump is too small" in tested.warnings[-1]
    flags = "--out", tmp_path / "out", "--max-interactions=4", "--processes=1"
    assert stackelgrid(capsys, "run", heated, *flags).status == 0
    result = read_result(tmp_path / "out")
    assert result == api.run(heated, max_interactions=4)
    assert result.indoors[0].coldest_c >= 19.5 - 1e-5 > result.indoors[1].coldest_c
    assert f"cools to {result.indoors[1].coldest_c:.1f} °C" in result.warnings[-1]
    assert "Indoor temperatures" in (tmp_path / "out/report.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("pattern", "replacement", "words"),
    [
        ("min_c = 19.5", "min_c = 22", "setpoint_c is 21, outside the band"),
        ("setpoint_c = 21.0", "setpoint_c = 70", "setpoint_c is 70.*not in Fahrenheit or kelvin"),
        (
            "outside_c = .*",
            "outside_c = 273.15",
            "outside_c is 273.15.*not in Fahrenheit or kelvin",
        ),
        (r"power_kw = \S+  # electric", "power_kw = 4000", "power_kw is 4000.*in kW and not in W"),
        (r"loss_kw_per_k = \S+", "loss_kw_per_k = 200", "loss_kw_per_k is 200.*not in W/K"),
        (r"mass_kwh_per_k = \S+", "mass_kwh_per_k = 0.1", "would cool within two hours"),
    ],
)
def test_a_heat_pump_in_the_wrong_units_is_refused(heated, pattern, replacement, words):
    edit(heated / "prosumers/home-01.toml", pattern, replacement)
    with pytest.raises(api.InputError, match=rf"home-01.toml: \[heat_pump\].*{words}"):
        api.load_scenario(heated)


def weather_file(folder, days, heading="Temperature (C),Irradiance (W/m2)"):
    rows = (
        f"2024-01-{day}T{hour:02}:00+01:00,{hour - 10}"
        + f",{500 * (hour == 12)}" * ("," in heading)
        for day in days
        for hour in range(24)
    )
    (folder / "weather.csv").write_text("\n".join([f"Time,{heading}", *rows]))
    return folder / "weather.csv"


def test_the_sun_follows_a_weather_file_that_has_it(tmp_path):
    shares = {"heat_pump": 1, "pv": 1}
    for heading, sunny_slots in (("Temperature (C),Irradiance (W/m2)", 1), ("Temperature (C)", 10)):
        folder, weather = tmp_path / str(sunny_slots), weather_file(tmp_path, [30, 31], heading)
        write_community(folder, homes=1, dates=WINTER[:2], shares=shares, weather=weather)
        scenario = api.load_scenario(folder, date=WINTER[1])
        assert scenario.homes[0].heat_pump.outside_c.tolist() == list(range(-10, 14))
        assert np.count_nonzero(scenario.homes[0].pv.profile_kw) == pytest.approx(
            sunny_slots, rel=0.2
        )
        assert ("and the sun" in scenario.operator.assumptions(1)[1]) == (sunny_slots > 1)
    with pytest.raises(api.InputError, match=r"weather.csv: the file does not cover 2024-02"):
        write_community(tmp_path / "short", dates=WINTER, shares=shares, weather=weather)


def test_the_reference_year_is_a_german_one(tmp_path):
    dates = [dt.date(2023, 1, 1) + dt.timedelta(day) for day in range(365)]
    write_community(tmp_path, homes=1, dates=dates, weather="reference")
    _, outside_c, sun = np.genfromtxt(tmp_path / "street-weather.csv", delimiter=",")[1:].T
    assert 8 < outside_c.mean() < 11 and 900 < sun.sum() / 1000 < 1100
    assert sun.reshape(-1, 24).sum(axis=0).argmax() in (11, 12)


def test_vehicles_follow_one_user_of_a_log_on_the_same_weekdays(tmp_path):
    rows = [
        f"{user},{day} 18:00,{day} 23:00,{kwh + day.weekday()}"
        for user, kwh in (("a", 1), ("b", 10))
        for day in (dt.date(2019, 3, 1) + dt.timedelta(number) for number in range(30))
    ]
    (tmp_path / "log.csv").write_text("\n".join(["user,plug_in,plug_out,kwh", *rows]))
    write_community(
        tmp_path / "street", homes=8, dates=WINTER, shares={"ev": 1}, trips=tmp_path / "log.csv"
    )
    homes = load_days(tmp_path / "street", WINTER).homes
    needs = {tuple(day.ev.energy_kwh for day in home) for home in homes}
    assert needs == {(2, 3, 4, 5), (11, 12, 13, 14)}
