"""Reading all meters at once gives what the ordinary reader gives for each, day by day."""

import datetime as dt
import io

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from pytest import approx

from scenarios.errors import InputError
from scenarios.horizon import Horizon, days_from
from scenarios.series import FileReference, meters, read_days, size_limits
from scenarios.series.meters import MeterFile, Meters
from tests.scenarios.series.files import BERLIN, comma, hourly, intervals, utc, wave

WRITERS = {
    "starts": ("Time;kWh", lambda s, e, kwh, count: f"{s:%Y-%m-%d %H:%M};{comma(kwh)}"),
    "ends": ("Time;Wh", lambda s, e, kwh, count: f"{e:%d.%m.%Y %H:%M};{1000 * kwh:.0f}"),
    "ranges": (
        "From date;From time;To date;To time;kW",
        lambda s, e, kwh, count: f'{s:%d-%m-%Y;%H:%M};{e:%d-%m-%Y;%H:%M};"{kwh}"',
    ),
    "readings": ("Time;kWh", lambda s, e, kwh, count: f"{utc(s):%Y-%m-%dT%H:%MZ};{count:.2f}"),
    "late": ("Time;kW", lambda s, e, kwh, count: f"{s:%Y-%m-%d %H:%M}:{s.hour % 3:02};{kwh}"),
}


def untidy_rows(write, first):
    """Meters of two resolutions, with rows that are missing, blank or repeated."""
    draw = np.random.default_rng(0)
    for name, minutes, faults in (("a", 15, 0.0), ("b", 15, 0.02), ("c", 30, 0.02)):
        times = intervals(first, minutes, days=7)
        kwh = draw.integers(5, 90, len(times)) / 100
        for at, (start, end) in enumerate(times):
            row = f"{name};{write(start, end, float(kwh[at]), 5000 + kwh[:at].sum())}"
            fault = draw.random() / faults if faults and 5 < start.hour < 22 else 9
            yield from [] if fault < 1 else [row.rpartition(";")[0] + ";"] if fault < 2 else [row]
            yield from [row] * (2 <= fault < 3)


@pytest.mark.parametrize("kind", WRITERS)
@pytest.mark.parametrize(
    ("first", "gaps"),
    [("2024-03-28", "refuse"), ("2024-10-24", "refuse"), ("2024-10-24", "interpolate")],
)
@pytest.mark.slow
def test_both_readers_agree_over_a_clock_change(tmp_path, monkeypatch, kind, first, gaps):
    monkeypatch.setattr(meters, "LARGE_BYTES", 0)
    header, write = WRITERS[kind]
    (path := tmp_path / "m.csv").write_text("\n".join([f"Id;{header}", *untidy_rows(write, first)]))
    days = days_from(Horizon(dt.date.fromisoformat(first), BERLIN), 7)
    options = {"gaps": gaps, "stamps": "end" if kind == "ends" else None}
    found = Meters(MeterFile(FileReference(file=str(path), **options)), days)
    for name in "abc":
        own = FileReference(file="m.csv", where=f"Id={name}", **options)
        expected = np.concatenate(read_days(own, tmp_path, days.days, "power"))
        assert np.isfinite(expected).mean() > 0.8
        assert found.flows(name, days).import_kw == approx(expected, nan_ok=True)


TIMES = [start for start, _ in intervals("2024-10-26", 15, days=3)]
KWH = wave(len(TIMES))


def assert_homes(found, **sizes):
    assert list(found.homes) == list(sizes)
    for (load_kw, _), size in zip(found.homes.values(), sizes.values(), strict=True):
        assert load_kw == approx(size * hourly(KWH, 4, np.sum))


@pytest.mark.parametrize("line_end", ["\r\n", "\r\r\n"])
def test_a_file_sorted_by_time_with_a_title_a_footer_and_a_code_page(metered, line_end):
    rows = [
        f"{at:%d/%m/%Y};{at:%H:%M};{name};{comma(size * kwh)}"
        for at, kwh in zip(TIMES, KWH, strict=True)
        for name, size in (("Möller", 1), ("Müller", 2))
    ]
    lines = ["Export of 2 meters", "", "Date;Time;Name;kWh", *rows, "", "Total;;;1"]
    assert_homes(metered(line_end.join(lines).encode("cp1252")), Möller=1, Müller=2)


def test_a_column_that_numbers_the_rows_is_no_home(metered):
    rows = enumerate(zip(TIMES, KWH, strict=True))
    lines = [",Time,a,b", *(f"{n},{at.isoformat()},{kwh},{2 * kwh}" for n, (at, kwh) in rows)]
    assert_homes(metered(lines, unit="kWh"), a=1, b=2)


def test_registers_that_take_turns_and_one_that_says_no_consumption(metered):
    rows = []
    for at, kwh in zip(TIMES, KWH, strict=True):
        rate = "Dag" if 7 <= at.hour < 22 else "Nacht"
        rows.append(f"{at.isoformat()};e;Afname {rate};{kwh};Gemeten")
        fed = "1.5;Gemeten" if at.hour == 12 else ";Geen verbruik"
        rows.append(f"{at.isoformat()};e;Injectie {rate};{fed}")
    found = metered(["Van;EAN;Register;Volume (kWh);Status", *rows])
    assert_homes(found, e=1)
    assert found.homes["e"][1].sum() == approx(3 * 4 * 1.5)


def test_times_across_with_a_column_for_the_long_day_s_last_hour(metered):
    kwh = np.split(hourly(KWH, 4, np.sum), [24, 49])
    rows = [
        f"{name},2024-10-{day},{','.join(map(str, size * values))}" + "," * (25 - len(values))
        for name, size in (("a", 1), ("b", 2))
        for day, values in enumerate(kwh, 26)
    ]
    header = "Meter,Date," + ",".join(f"H{hour}" for hour in range(1, 26))
    assert_homes(metered([header, *rows], unit="kWh"), a=1, b=2)


def parquet(**columns):
    pq.write_table(pa.table(columns), stream := io.BytesIO(), row_group_size=100)
    return stream.getvalue()


def test_parquet(metered, values, refusal):
    times = pa.array(list(map(utc, TIMES)), pa.timestamp("ns", BERLIN))
    content = parquet(
        meter=np.repeat([7, 8], len(TIMES)),
        start=pa.concat_arrays([times, times]),
        kwh=np.r_[KWH, 2 * KWH].astype(np.float32),
        note=pa.nulls(2 * len(TIMES), pa.string()),
    )
    assert_homes(metered(content), **{"7": 1, "8": 2})
    assert values(content, "2024-10-26", where="meter=7") == approx(hourly(KWH, 4, np.sum)[:24])
    assert "damaged" in refusal(content[:-20])


def plain_lines():
    return [
        "Id,Time,kWh",
        *(f"a,{at.isoformat()},{kwh}" for at, kwh in zip(TIMES, KWH, strict=True)),
    ]


@pytest.mark.parametrize(
    ("limits", "words"),
    [
        ((1000, 10**6, 10**6), "size limit"),
        ((10**6, 50, 10**6), "50 rows"),
        ((10**6, 10**6, 50), "50 cells"),
    ],
)
def test_a_file_past_the_limits(metered, monkeypatch, limits, words):
    monkeypatch.setattr(meters, "LARGE_BYTES", 0)
    monkeypatch.setattr(size_limits, "METERS", size_limits.Limits(*limits))
    for content in (plain_lines(), parquet(start=np.arange(len(KWH)), kwh=KWH)):
        with pytest.raises(InputError, match=words):
            metered(content)


def test_ragged_lines_of_a_file_too_large_for_the_ordinary_reader(metered, monkeypatch, caplog):
    monkeypatch.setattr(meters, "LARGE_BYTES", 0)
    monkeypatch.setattr(size_limits, "MAX_BYTES", 0)
    lines = plain_lines()
    lines[200:200] = ["", "page 2"]
    assert_homes(metered(lines), a=1)
    assert "do not have 3 cells are left out: 1, from line 202 on" in caplog.text
    with pytest.raises(InputError, match=f"line 2 and line {len(lines) + 1} give different"):
        metered([*lines, lines[1] + "1"])
    monkeypatch.setattr(size_limits, "MAX_RAGGED_LINES", 0)
    with pytest.raises(InputError, match="more than the limit"):
        metered(lines)


@pytest.mark.parametrize("unit", ["kWh", "kW"])
def test_daily_values_are_refused(metered, unit):
    rows = (f"{name},2024-01-{day},{day % 7}.5" for name in "ab" for day in range(10, 30))
    with pytest.raises(InputError, match="Download hourly"):
        metered([f"Id,Day,{unit}", *rows])
