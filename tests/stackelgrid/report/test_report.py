"""What the page says and draws. `test_browser.py` has how it looks."""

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
from tests.stackelgrid.results import LONG_DAY, SHORT_DAY, make_result


def words(result):
    body = render_report(result).partition("<main>")[2]
    return " ".join(html.unescape(re.sub("<[^>]+>", " ", body)).split())


def with_homes(result, **changes):
    return result.model_copy(update={"homes": [h.model_copy(update=changes) for h in result.homes]})


def test_the_page_opens_with_the_answer():
    text = words(
        make_result(
            tariff=[0.07] * 3 + [0.012] + [0.07] * 15 + [0.154] + [0.07] * 4,
            revenue=1234.5,
            flat_revenue=1000,
            offtake_kw=[20] * 24,
            flat_offtake_kw=[25] * 24,
            capacity_kw=None,
            congestion_signal=[0] * 24,
            currency="CHF",
        )
    )
    assert text.startswith(
        "Network tariff for Wednesday 17 January 2024 The designed tariff ranges from 0.012 at "
        "03:00 to 0.154 CHF/kWh at 19:00. It earns 1,234.50 CHF over the day, against 1,000.00 CHF "
        "under the flat tariff. The peak falls from 25.0 to 20.0 kW with no capacity limit set."
    )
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
    assert "It made no model of 1 home." in text


def test_warnings_are_announced_at_the_top_and_listed_at_the_end():
    text = words(make_result(stop_reason="budget", warnings=["A poor fit."], capacity_kw=[1] * 24))
    assert "the capacity is exceeded" in text.partition("Read the warnings")[0]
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
