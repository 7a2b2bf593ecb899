"""What the page says and draws. `test_browser.py` has how it looks."""

import csv
import html
import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import stackelgrid
from scenarios.loading import load_scenario
from stackelgrid.report import render_report
from stackelgrid.report.charts import charts_of
from stackelgrid.report.facts import Facts
from stackelgrid.report.plot import Scale
from tests.scenarios.small import DSO, HOME, edited, write
from tests.stackelgrid.results import LONG_DAY, SHORT_DAY, make_peak_result, make_result


def words(result):
    body = render_report(result).partition("<main>")[2]
    body = re.sub("</?(b|strong|span)>", "", body)
    return " ".join(html.unescape(re.sub("<[^>]+>", " ", body)).split())


def with_homes(result, **changes):
    return result.model_copy(update={"homes": [h.model_copy(update=changes) for h in result.homes]})


def test_the_page_opens_with_the_answer():
    text = words(
        make_result(
            tariff=[0.07] * 3 + [0.012] + [0.07] * 15 + [0.154] + [0.07] * 4,
            revenue=1235,
            flat_revenue=1000,
            offtake_kw=[20] * 24,
            flat_offtake_kw=[25] * 24,
            capacity_kw=None,
            congestion_signal=[0] * 24,
            flat_congestion_signal=[0] * 24,
            currency="CHF",
        )
    )
    assert text.startswith(
        "Network tariff for Wednesday 17 January 2024 Under the designed tariff, network bills "
        "rise by 23.5%: it earns 1,235.00 CHF over the day, against 1,000.00 CHF under the flat "
        "tariff. The peak falls from 25.0 to 20.0 kW."
    )
    assert "ranges from 0.012 at 03:00 to 0.154 CHF/kWh at 19:00" in text
    assert "Warnings None." in text
    assert "EUR" not in text


def test_a_negative_tariff_is_explained():
    assert "negative" not in words(make_result(tariff=[-1e-12] + [0.07] * 23))
    assert "negative at 00:00–02:00" in words(make_result(tariff=[-0.01] * 2 + [0.07] * 22))


def test_a_run_that_found_nothing_says_so():
    result = make_result(homes=1, interactions=1, tariff=[0.07] * 24, stop_reason="budget")
    text = words(with_homes(result, model="none", sensitivity=None, fit_error_kw=None, learned={}))
    assert "No tariff that was tried did better than the flat one" in text
    assert "1 home answered 1 trial tariff." in text
    assert "Pays less" not in text
    assert "It made no model of 1 home." in text


def test_warnings_are_announced_at_the_top_and_listed_at_the_end():
    text = words(make_result(stop_reason="budget", warnings=["A poor fit."], capacity_kw=[1] * 24))
    assert "The capacity is exceeded" in text.partition("Read the warnings")[0]
    warnings = text.rpartition("Warnings")[2]
    for part in ("A poor fit.", "ran out", "above the capacity"):
        assert part in warnings


def test_a_battery_that_burns_energy_is_named(tmp_path):
    dso = edited(DSO, ', "ev", "pv"', "")
    write(tmp_path, dso, edited(HOME.partition("[ev]")[0], "price = 0.3", "price = -3"))
    result = stackelgrid.run(load_scenario(tmp_path))
    assert re.search("battery of .?a.? charges and discharges at once", words(result))


def test_congested_slots_are_marked_and_named_on_the_long_day():
    signal = [0, 0, 0, 1, 1] + [0] * 19 + [1]
    result = make_result(date=LONG_DAY, congestion_signal=signal)
    assert "congested for 3 h (02:00 CET–04:00 and 23:00–24:00)" in words(result)
    band = charts_of(Facts(result))["offtake"].shapes[0]
    assert band.path == "M12.00 0H20.00V100H12.00ZM96.00 0H100.00V100H96.00Z"


@pytest.mark.parametrize(("date", "noon"), [(SHORT_DAY, 11 / 23), (LONG_DAY, 13 / 25)])
def test_values_read_off_the_axes_are_the_results(date, noon):
    result = make_result(date=date, slot_minutes=15)
    charts = charts_of(Facts(result))
    for name, values in (("tariff", result.tariff), ("offtake", result.offtake_kw)):
        chart = charts[name]
        [line] = (shape.path for shape in chart.shapes if shape.style == "designed")
        heights = [float(height) for height in re.findall(r"V([\d.]+)", line)]
        ticks = sorted((tick.at, float(tick.label)) for tick in chart.y_ticks)
        read_off = np.interp(heights, *zip(*ticks, strict=True))
        np.testing.assert_allclose(read_off, values, atol=1e-3 * max(values))
        assert {tick.label: tick.at for tick in chart.x_ticks}["12:00"] == round(100 * noon, 2)


@settings(derandomize=True, deadline=None)
@given(st.lists(st.floats(-1e9, 1e9), min_size=1, max_size=4))
def test_any_values_get_a_few_distinct_ticks(values):
    labels = [tick.label for tick in Scale(values).ticks]
    assert 2 <= len(labels) == len(set(labels)) <= 8


def opening(result):
    return words(result).partition("The goal was")[0]


def test_a_capacity_that_only_the_signal_keeps_is_not_said_to_hold():
    alone_kw = [10] * 18 + [24.3, 21] + [10] * 4
    result = make_result(
        capacity_kw=[19.1] * 24,
        offtake_kw=np.minimum(alone_kw, 19.1),
        alone_offtake_kw=alone_kw,
        flat_alone_offtake_kw=[30] * 24,
    )
    assert (
        "With the tariff alone, the peak falls from 30.0 to 24.3 kW. The capacity is exceeded for "
        "2 h, by up to 5.2 kW. Only a congestion signal"
    ) in opening(result)
    assert "Peak, tariff alone (kW) 30.0 24.3" in words(result)
    assert {"alone", "flat-alone"} <= charts_of(Facts(result))["offtake"].styles


def test_a_result_that_never_asked_the_tariff_alone_claims_nothing_for_it():
    text = words(make_result())
    assert "Only a congestion signal" in opening(make_result())
    assert "Peak, tariff alone (kW) – –" in text
    assert "within the capacity" not in text.partition("The goal was")[2]
    assert "were not asked" in text.rpartition("Warnings")[2]


@pytest.mark.parametrize(
    ("night_kw", "sentence"),
    [
        (12, "creates no new peak. The offtake rises most at 02:00, from 10.0 to 12.0 kW."),
        (
            22,
            "creates a new peak at 02:00–04:00: up to 22.0 kW, where the flat tariff had at most "
            "10.0 kW. That is 8.0 kW below the old peak.",
        ),
    ],
)
def test_energy_moved_and_a_new_peak(night_kw, sentence):
    flat_kw, designed_kw = np.full((2, 24), 10.0)
    flat_kw[18:21], designed_kw[18:21], designed_kw[2:4] = 30, 20, night_kw
    text = words(make_peak_result(flat_offtake_kw=flat_kw, offtake_kw=designed_kw))
    added_kwh = 2 * (night_kw - 10)
    assert f"the peak falls from 30.0 to {max(night_kw, 20)}.0 kW" in text
    assert f"Energy moved {added_kwh / 3:.1f}% {added_kwh}.0 kWh" in text
    assert f"30.0 kWh less in some slots and {added_kwh}.0 kWh more" in text
    assert sentence in text


def test_bills_are_grouped_by_the_registered_devices():
    result = make_peak_result(5, tariff=[0.09, 0.11] * 12, flat_tariff=[0.1] * 24)
    kinds = [["load"], ["load", "pv"], ["ev"], ["battery", "ev"], []]
    homes = [
        dict(home) | {"devices": devices, "flat_offtake_kw": [1] * 24, "offtake_kw": [kw] * 24}
        for home, devices, kw in zip(result.homes, kinds, [1.5, 1.25, 0.5, 0.75, 1], strict=True)
    ]
    text = words(type(result)(**dict(result) | {"homes": homes}))
    assert "rises for 2 homes, stays the same for 1 and falls for 2" in text
    assert (
        "All homes 5 2 2 0.0% −1.20 0.00 +1.20 "
        "Battery and vehicle 1 0 1 −25.0% −0.60 −0.60 −0.60 "
        "Vehicle, no battery 1 0 1 −50.0% −1.20 −1.20 −1.20 "
        "No battery or vehicle 2 2 0 +37.5% +0.60 +0.90 +1.20 "
        "Devices not registered 1 0 0 0.0%"
    ) in text
    dearer = type(result)(**dict(result) | {"homes": homes, "tariff": [0.11] * 24})
    assert "bills together would rise by 10.0%" in words(
        dearer.model_copy(update={"flat_revenue": 12})
    )
    assert "not registered" not in words(with_homes(result, devices=[]))


def test_the_most_that_the_stagger_changes_a_bill():
    result = make_peak_result(stagger=0.005, slot_minutes=30)
    effects = [np.subtract(h.tariff, result.tariff) @ h.offtake_kw / 2 for h in result.homes]
    most = int(np.abs(effects).argmax())
    claim = f"no bill by more than {abs(effects[most]):.4f} EUR ({result.homes[most].name},"
    assert claim in words(result)
    assert "stagger" not in words(make_peak_result())


def test_todays_tariff_stands_beside_the_others():
    result = make_peak_result(current=True)
    peaks = [
        max(kw) for kw in (result.flat_offtake_kw, result.current_offtake_kw, result.offtake_kw)
    ]
    assert "Peak (kW) {:.1f} {:.1f} {:.1f}".format(*peaks) in words(result)
    fall = 1 - result.revenue / result.current_revenue
    assert f"Against today's tariff, bills fall by {fall:.1%}" in opening(result)
    charts = charts_of(Facts(result))
    assert "current" in charts["tariff"].styles & charts["offtake"].styles


def test_each_feeder_is_shown_and_one_that_stays_over_is_named():
    result = make_peak_result(feeders={"north": 2, "south": 50})
    north = result.feeders[0]
    peak_kw, flat_kw = max(north.offtake_kw), max(north.flat_offtake_kw)
    text = words(result)
    assert "The capacity of the feeder north is exceeded" in opening(result)
    assert f"north 2 2.0 {flat_kw:.1f} {peak_kw:.1f} {50 * flat_kw:.1f} {50 * peak_kw:.1f}" in text
    assert re.search(f"north stays over its capacity at .*? by up to {peak_kw - 2:.1f} kW", text)
    assert "south 2 50.0" in text
    assert "south stays over" not in text
    roomy = make_peak_result(feeders={"north": 50, "south": 50})
    assert "keeps every feeder within its capacity" in opening(roomy)


def test_a_trial_above_the_scale_is_drawn_clear_of_every_gridline():
    result = make_result()
    wild = result.history[1].model_copy(update={"objective": 100.0})
    chart = charts_of(Facts(result.model_copy(update={"history": [*result.history, wild]})))
    chart = chart["convergence"]
    [probes] = (dots for dots in chart.dots if dots.style == "probe")
    height = probes.points[-1][1]
    assert min(tick.at for tick in chart.y_ticks if tick.ruled) > height + 10
    assert [tick.label for tick in chart.y_ticks if tick.at == height] == ["higher"]


def test_a_low_peak_at_the_wrong_price_is_not_the_best_so_far():
    chart = charts_of(Facts(make_peak_result()))["convergence"]
    heights = {dots.style: dots.points[0][1] for dots in chart.dots}
    best = [float(height) for height in re.findall(r"V([\d.]+)", chart.shapes[0].path)]
    assert heights["probe"] > heights["candidate"] == heights["chosen"]
    assert best == [heights["start"], heights["start"], heights["candidate"]]


@pytest.mark.parametrize("goal", ["revenue", "peak"])
def test_a_real_run_with_todays_tariff_and_a_capacity(tmp_path, goal):
    today = [0.05] * 12 + [0.1] * 12
    write(tmp_path, f"{DSO}\n[grid]\ncapacity_kw = 2.2\n[tariff]\ncurrent = {today}\n")
    result = stackelgrid.run(tmp_path, goal=goal, max_interactions=5, out=tmp_path / "out")
    flat_kw = result.flat_alone_offtake_kw or result.flat_offtake_kw
    today_kw = result.current_alone_offtake_kw or result.current_offtake_kw
    designed_kw = result.alone_offtake_kw or result.offtake_kw
    assert max(flat_kw) > 2.3
    label = "Peak, tariff alone" if goal == "revenue" else "Peak"
    peaks = " ".join(f"{max(kw):.1f}" for kw in (flat_kw, today_kw, designed_kw))
    assert f"{label} (kW) {peaks}" in words(result)
    with (tmp_path / "out/bills.csv").open(encoding="utf-8-sig") as file:
        [bill] = csv.DictReader(file)
    paid = np.dot(today, result.current_offtake_kw)
    assert float(bill["current_bill"]) == pytest.approx(paid, abs=1e-4)
