"""What a result lists as learned, against the true homes."""

from dataclasses import replace

import pytest
from pytest import approx

import stackelgrid


def true_sizes(home):
    battery, ev = home.battery, home.ev
    return {
        "battery_power_kw": battery and battery.power_kw,
        "battery_usable_kwh": battery and battery.capacity_kwh * (1 - battery.min_soc),
        "ev_energy_kwh": ev and ev.energy_kwh,
        "ev_power_kw": ev and ev.available_kw.max(),
        "load_energy_kwh": home.slot_hours * home.load.profile_kw.sum(),
        "pv_peak_kw": home.pv and home.pv.profile_kw.max(),
        "connection_kw": home.connection_kw,
    }


@pytest.mark.parametrize(
    ("date", "inverter_kw"), [("2024-01-17", None), ("2024-06-12", None), ("2024-01-17", 0.8)]
)
def test_every_size_that_is_listed_is_true(date, inverter_kw):
    # The peak goal's tariffs swing widely, so its fits lean on many extremes.
    scenario = stackelgrid.load_scenario(date=date, goal="peak")
    homes = [
        replace(home, battery=replace(home.battery, power_kw=inverter_kw))
        if inverter_kw and home.battery
        else home
        for home in scenario.homes
    ]
    result = stackelgrid.run(replace(scenario, homes=tuple(homes)), max_interactions=8)
    for home, found in zip(homes, result.homes, strict=True):
        truth = true_sizes(home)
        assert found.learned == {size: approx(truth[size], rel=0.01) for size in found.learned}
    listed = {size for home in result.homes for size in home.learned}
    assert listed >= {"load_energy_kwh", "ev_energy_kwh", "pv_peak_kw"}
    assert "battery_power_kw" in listed or not inverter_kw
