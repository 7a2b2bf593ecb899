"""The heat-pump example, judged by stepping through the house's heat balance."""

import datetime as dt
import runpy

import numpy as np
import pytest

import stackelgrid
from examples import heat_pump as example


@pytest.mark.parametrize(("date", "minutes"), [("2024-01-17", 60), ("2024-10-27", 15)])
def test_it_avoids_a_dear_evening_and_keeps_the_house_warm(date, minutes):
    day = stackelgrid.Day(dt.date.fromisoformat(date), "Europe/Berlin", minutes)
    hours = np.array([start.hour + start.minute / 60 for start in day.local_starts])
    evening = (hours >= 17) & (hours < 20)
    flat, shifted = (example.offtake(day, 0.07 + extra * evening) for extra in (0, 0.2))
    assert flat[evening].mean() > 1 and shifted[evening].max() < 1e-3

    inside_c = example.LIKED_C
    for hour, power_kw in zip(hours, shifted, strict=True):
        outside_c = 2 - 4 * np.cos((hour - 4) * np.pi / 12)
        gain_kw = example.HEAT_PER_KWH * power_kw - example.LOSS_KW_PER_K * (inside_c - outside_c)
        inside_c += gain_kw * minutes / 60 / example.MASS_KWH_PER_K
        assert example.COLDEST_C - 1e-4 < inside_c < example.WARMEST_C + 1e-4
    assert inside_c > example.LIKED_C - 1e-4


@pytest.mark.slow
def test_the_script_joins_the_bundled_community(capsys):
    result = runpy.run_path(example.__file__, run_name="__main__")["result"]
    assert len(result.homes) == 11 and result.homes[-1].name == "heat-pump"
    assert max(result.offtake_kw) < max(result.flat_offtake_kw)
    assert "The heat pump, in kW" in capsys.readouterr().out
