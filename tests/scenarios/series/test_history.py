"""Many days from one file."""

import datetime as dt
from unittest import mock

import numpy as np
import pytest
from pytest import approx

from scenarios.errors import InputError
from scenarios.horizon import Horizon
from scenarios.series import FileReference, read_days, read_series
from scenarios.series.values import stated_units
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


def test_a_total_is_unknown_while_one_of_its_meters_is_missing(tmp_path):
    lines, kw = table(None, plain, days=8)
    rows = [
        f"{meter},{'estimated' if at % 5 == meter else 'read'},{line}"
        for meter, count in ((1, 8 * 24), (2, 2 * 24))
        for at, line in enumerate(lines[:count])
    ]
    days = history(tmp_path, ["feeder,status,time,kW", *rows], WINTER, 8, column="kW", add_up=True)
    assert np.concatenate(days) == approx(np.r_[2 * kw[:48], [np.nan] * 144], nan_ok=True)


def test_an_id_is_not_matched_by_its_beginning(tmp_path):
    lines, kw = table(None, plain)
    rows = [f"{name},{line}" for name in ("Mill Lane 4", "Mill Lane 4 A") for line in lines]
    [day] = history(tmp_path, ["Address,time,kW", *rows], WINTER, 1, where="Address=Mill Lane 4")
    assert day == approx(kw)


def test_a_null_between_two_good_rows_leaves_no_gap(tmp_path):
    lines, kwh = table("time,kWh", plain, minutes=30)
    lines.insert(8, f"{WINTER} 03:12:37,Null")
    assert history(tmp_path, lines, WINTER, 1)[0] == approx(kwh.reshape(-1, 2).sum(1))


def test_undated_rows_are_searched_for_a_unit_only_once(tmp_path):
    lines, _ = table("time,a,b", lambda s, e, v: f"{plain(s, e, v)},1", days=20)
    undated = [f",{number}.5,1" for number in range(500)]
    with mock.patch.object(stated_units, "find_unit", wraps=stated_units.find_unit) as searches:
        history(tmp_path, lines + undated, WINTER, 20, column="a")
    assert len(undated) <= searches.call_count < 2 * len(undated)


@pytest.mark.parametrize("order", [1, -1])
def test_midnights_that_are_dated_a_day_early(tmp_path, order):
    def row(start, _end, value):
        return f"{start - dt.timedelta(minutes=1):%Y-%m-%d} {start:%H:%M},{value}"

    lines, kw = table(None, row, minutes=15, days=3)
    days = history(tmp_path, ["time,kW", *lines[::order]], WINTER, 3)
    assert np.concatenate(days) == approx(kw.reshape(-1, 4).mean(1))
