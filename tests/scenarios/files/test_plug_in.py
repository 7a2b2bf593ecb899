import datetime as dt

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from scenarios.files.vehicles import vehicle
from scenarios.horizon import Horizon

SHORT, ORDINARY, LONG = dt.date(2024, 3, 31), dt.date(2024, 1, 17), dt.date(2024, 10, 27)
DAYS = [(date, "Europe/Berlin") for date in (SHORT, ORDINARY, LONG)] + [
    (dt.date(2024, 9, 8), "America/Santiago"),  # has no midnight
    (dt.date(2024, 4, 6), "America/Santiago"),  # repeats its last hour
]
CLOCK = st.integers(0, 24 * 60 - 1)


@pytest.mark.parametrize("slot_minutes", [60, 30, 15])
@pytest.mark.parametrize(("date", "hours"), [(SHORT, 12), (ORDINARY, 13), (LONG, 14)])
def test_the_night_is_as_long_as_the_clocks_make_it(date, hours, slot_minutes):
    horizon = Horizon(date, "Europe/Berlin", slot_minutes)
    ev = vehicle(horizon, 10, 2, 18 * 60, 7 * 60)
    assert horizon.slot_hours * ev.available_kw.sum() == 2 * hours


def test_charging_starts_at_arrival_and_goes_on_past_midnight():
    ev = vehicle(Horizon(ORDINARY, "Europe/Berlin"), 11, 4, 22 * 60 + 45, 6 * 60 + 30)
    assert list(ev.available_kw) == [4] * 6 + [2] + [0] * 15 + [1, 4]
    assert list(ev.desired_kw) == [4, 2] + [0] * 20 + [1, 4]


@settings(derandomize=True, deadline=None)
@given(st.sampled_from(DAYS), st.sampled_from([60, 30, 15]), CLOCK, CLOCK, st.floats(0, 1))
def test_agrees_with_a_walk_through_the_day_minute_by_minute(
    day, slot_minutes, arrival, departure, share
):
    horizon = Horizon(*day, slot_minutes)
    minutes = horizon.slots * slot_minutes
    times = (horizon.edges[0] + dt.timedelta(minutes=minute) for minute in range(minutes))
    clock = [60 * t.hour + t.minute for t in (time.astimezone(horizon.zone) for time in times)]
    first, last = (next(i for i, c in enumerate(clock) if c >= t) for t in (arrival, departure))
    walk = [*range(first, last)] if arrival < departure else [*range(first, minutes), *range(last)]
    charging = walk[: int(share * len(walk))]

    ev = vehicle(horizon, 6 * len(charging) / 60, 6, arrival, departure)
    for power_kw, plugged_in in ((ev.available_kw, walk), (ev.desired_kw, charging)):
        expected = 6 * np.isin(range(minutes), plugged_in).reshape(-1, slot_minutes).mean(axis=1)
        np.testing.assert_allclose(power_kw, expected, atol=1e-12)
