"""Many days from one file."""

import datetime as dt

import numpy as np
import pytest
from pytest import approx

from scenarios.errors import InputError
from scenarios.horizon import Horizon
from scenarios.series import FileReference, read_days, read_series
from tests.scenarios.series.files import BERLIN, WINTER, plain, table


def history(folder, lines, first, days, **options):
    (folder / "history.csv").write_text("\n".join(lines))
    dates = (dt.date.fromisoformat(first) + dt.timedelta(days=n) for n in range(days))
    horizons = [Horizon(date, BERLIN) for date in dates]
    return read_days(FileReference(file="history.csv", **options), folder, horizons, "power")


@pytest.mark.parametrize(("first", "hours"), [("2024-03-30", 23), ("2024-10-26", 25)])
def test_days_follow_each_other_over_a_clock_change(tmp_path, first, hours):
    lines, kwh = table("time,kWh", plain, first, minutes=15, days=3)
    days = history(tmp_path, lines, first, 3)
    assert list(map(len, days)) == [24, hours, 24]
    assert np.concatenate(days) == approx(kwh.reshape(-1, 4).sum(1))
    horizon = Horizon(dt.date.fromisoformat(first), BERLIN)
    assert days[0] == approx(
        read_series(FileReference(file="history.csv"), tmp_path, horizon, "power")
    )


def test_what_the_file_lacks_is_nan(tmp_path):
    lines, kw = table("time,kW", plain, minutes=30, days=4)
    lines[11] = lines[11].partition(",")[0] + ",n/a"
    del lines[1 + 96 : 1 + 144], lines[61]
    kw[[10, 60]] = kw[96:144] = np.nan
    expected = np.r_[kw.reshape(-1, 2).mean(1), np.full(24, np.nan)]
    assert np.concatenate(history(tmp_path, lines, WINTER, 5)) == approx(expected, nan_ok=True)


def test_a_fault_of_the_whole_file_is_still_refused(tmp_path):
    lines, _ = table("time,a kW,b kW", lambda s, e, v: f"{plain(s, e, v)},1", days=2)
    with pytest.raises(InputError, match="several columns"):
        history(tmp_path, lines, WINTER, 2)
