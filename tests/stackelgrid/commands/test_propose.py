"""`stackelgrid propose`, from files."""

import json
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest

import stackelgrid as api
from scenarios.series.formats import read_table
from stackelgrid.report.proposal_page import render_proposal
from tests.command import stackelgrid
from tests.dso_agent.history.street import flat_days, horizon_on, market_on

FORMAT_1 = Path(__file__).with_name("proposal-format-1.json")
DSO = """
[horizon]
date = 2024-01-01
timezone = "Europe/Berlin"
[objective]
goal = "peak"
mean_tariff = 0.07
[tariff]
stagger = 0.005
[market]
price = { file = "day-ahead.csv" }
[history]
tariff = { file = "history.csv", column = "Tariff" }
offtake_kw = { file = "history.csv", column = "Offtake" }
[[connection]]
name = "zeta"
[[connection]]
name = "<b>alpha"
"""


def write_files(folder, days, *edits, slot_minutes=60, scale=1):
    rows = [
        f"{start.isoformat()},0.07,{scale * kw:.3f}\n"
        for day in flat_days(days, slot_minutes=slot_minutes)
        for start, kw in zip(day.horizon.local_starts, day.offtake_kw, strict=True)
    ]
    prices = [
        f"{edge:%Y-%m-%dT%H:%MZ},{1000 * price:.2f}\n"
        for horizon in map(horizon_on, range(12))
        for edge, price in zip(horizon.edges, market_on(horizon), strict=False)
    ]
    (folder / "history.csv").write_text("Start,Tariff,Offtake\n" + "".join(rows))
    (folder / "day-ahead.csv").write_text("start_utc,eur_per_mwh\n" + "".join(prices))
    text = DSO
    for old, new in zip(edits[::2], edits[1::2], strict=True):
        assert old in text
        text = text.replace(old, new)
    (folder / "dso.toml").write_text(text)
    return folder / "dso.toml"


def test_one_day_of_history_gives_a_folder_that_export_reads(tmp_path, capsys):
    file, out = write_files(tmp_path, 1), tmp_path / "out"
    done = stackelgrid(capsys, "propose", file, "--date", "2024-01-10", "--out", out)
    assert done.status == 0
    stored = json.loads((out / "proposal.json").read_text())
    assert [home["name"] for home in stored["homes"]] == ["zeta", "<b>alpha"]
    assert "too thin" in stored["warnings"][0]
    assert stored["warnings"][0] in (out / "report.html").read_text("utf-8")
    exported = stackelgrid(capsys, "export", out, "--format", "emhass", "--home", "zeta")
    assert json.loads(exported.out)["load_cost_forecast"] == stored["homes"][0]["tariff"]
    assert api.propose(file, date="2024-01-10").model_dump(mode="json") == stored


def test_rows_after_the_cut_off_change_no_proposal(tmp_path):
    file = write_files(tmp_path, 4)
    before = api.propose(file, date="2024-01-13")
    with (tmp_path / "history.csv").open("a") as stream:
        for start in (start for day in range(4, 8) for start in horizon_on(day).local_starts):
            stream.write(f"{start.isoformat()},0.15,{9000 + start.hour}\n")
    assert api.propose(file, date="2024-01-13") == before


def test_quarter_hours_meet_hourly_prices_and_each_file_is_read_once(tmp_path, monkeypatch):
    zone = 'timezone = "Europe/Berlin"'
    file = write_files(tmp_path, 3, zone, f"{zone}\nslot_minutes = 15", slot_minutes=15, scale=30)
    read, cache = [], import_module("scenarios.series.cache")
    monkeypatch.setattr(cache, "read_table", lambda *a: read.append(a[0].name) or read_table(*a))
    proposal = api.propose(file, date="2024-01-12")
    assert sorted(read) == ["day-ahead.csv", "history.csv"]
    assert proposal.market_price == pytest.approx(np.repeat(market_on(horizon_on(4)), 4), abs=1e-5)
    assert proposal.days_learned_from[0].peak_kw == pytest.approx(
        30 * flat_days(1, slot_minutes=15)[0].offtake_kw.max(), abs=1e-3
    )


def test_since_leaves_out_earlier_days_and_a_number_is_a_flat_tariff(tmp_path):
    column = '{ file = "history.csv", column = "Tariff" }'
    file = write_files(tmp_path, 4, column, "0.071\nsince = 2024-01-10")
    proposal = api.propose(file, date="2024-01-13")
    assert [str(day.date) for day in proposal.days_learned_from] == ["2024-01-10", "2024-01-11"]
    assert proposal.past_price_paid == pytest.approx(0.071)


@pytest.mark.parametrize(
    ("edits", "date", "words"),
    [
        (('goal = "peak"', 'goal = "revenue"'), "2024-01-11", 'write goal = "peak"'),
        ((DSO[DSO.index("[history]") : DSO.index("[[")], ""), "2024-01-11", "[history] is missing"),
        (('"Offtake"', '"Load"'), "2024-01-11", "[history] offtake_kw: history.csv: no column"),
        (("offtake_kw = {", "offtake_kw = 3 # {"), "2024-01-11", "a file that spans many days"),
        ((), "2024-01-08", "has no reading in the year before 2024-01-08"),
        ((), "2024-02-01", "does not cover 2024-02-01"),
    ],
)
def test_bad_input_names_its_place_and_writes_nothing(tmp_path, capsys, edits, date, words):
    file = write_files(tmp_path, 2, *edits)
    done = stackelgrid(capsys, "propose", file, "--date", date, "--out", tmp_path / "out")
    assert (done.status, words in done.err) == (2, True), done.err
    assert not (tmp_path / "out").exists()


def test_a_capacity_charge_is_shown_and_one_above_the_revenue_is_refused(tmp_path, capsys):
    arguments = "--date", "2024-01-12", "--out", tmp_path / "out"
    file = write_files(tmp_path, 3, "stagger = 0.005", "capacity_price = 0.1")
    assert "Capacity charge: 0.1 EUR per kW" in stackelgrid(capsys, "propose", file, *arguments).out
    assert "0.1&nbsp;EUR per kW" in (tmp_path / "out" / "report.html").read_text("utf-8")
    file = write_files(tmp_path, 3, "stagger = 0.005", "capacity_price = 1.2")
    done = stackelgrid(capsys, "propose", file, *arguments)
    assert done.status == 2
    assert "dso.toml: [tariff] capacity_price is 1.2" in done.err
    assert "Lower it" in done.err


def with_weather(folder, days, weather_days, column="Temperature"):
    table = f'[weather]\ntemperature_c = {{ file = "weather.csv", column = "{column}" }}\n'
    rows = [
        f"{start.isoformat()},{day - 3 + start.hour / 10}\n"
        for day in range(weather_days)
        for start in horizon_on(day).local_starts
    ]
    (folder / "weather.csv").write_text("Start,Temperature\n" + "".join(rows))
    return write_files(folder, days, "[history]", f"{table}[history]")


@pytest.mark.parametrize("has_forecast", [True, False])
def test_the_summary_and_the_report_compare_with_flat_and_say_what_is_not_covered(
    tmp_path, capsys, has_forecast
):
    file, out = with_weather(tmp_path, 3, 4 + has_forecast), tmp_path / "out"
    done = stackelgrid(capsys, "propose", file, "--date", "2024-01-12", "--out", out)
    stored = json.loads((out / "proposal.json").read_text())
    assert stored["weather_used"] == ["temperature_c"] * has_forecast
    lacking = "[weather] temperature_c has no forecast for 2024-01-12"
    assert any(lacking in warning for warning in stored["warnings"]) != has_forecast
    for text in (done.out, (out / "report.html").read_text("utf-8")):
        assert stored["reason"] in text
        assert f"{stored['expected_flat_peak_kw']:.1f} kW" in text
        assert f"to {stored['expected_gain_high_kw']:.1f}" in text
        assert ("cold snap" in text) != has_forecast


def test_a_weather_file_s_fault_names_its_key(tmp_path, capsys):
    file = with_weather(tmp_path, 2, 4, column="Air")
    done = stackelgrid(capsys, "propose", file, "--date", "2024-01-11", "--out", tmp_path / "out")
    assert done.status == 2
    assert "[weather] temperature_c: weather.csv: no column" in done.err


def test_check_prints_the_scores_writes_nothing_and_needs_a_week(tmp_path, capsys):
    arguments = "propose", write_files(tmp_path, 11), "--check", "--out", tmp_path / "out"
    done = stackelgrid(capsys, *arguments, "--date", "2024-01-19")
    assert done.status == 0
    assert "Forecasts for 2024-01-16 to 2024-01-18" in done.out
    assert "of a week's mean" in done.out
    assert not (tmp_path / "out").exists()
    done = stackelgrid(capsys, *arguments, "--date", "2024-01-16")
    assert done.status == 2
    assert "[history] is too short to check. It needs 9 usable days" in done.err


def test_a_proposal_of_format_1_opens_whole(capsys):
    stored = json.loads(FORMAT_1.read_text())
    opened = api.Proposal.model_validate(stored)
    assert opened.model_dump(mode="json", exclude_unset=True) == stored
    assert "Predicted gain" not in render_proposal(opened)
    exported = stackelgrid(capsys, "export", FORMAT_1, "--format", "evcc", "--home", "zeta")
    assert [slot["value"] for slot in json.loads(exported.out)] == stored["homes"][0]["tariff"]
