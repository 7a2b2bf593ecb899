"""Columns, rows, units, meter readings, resampling and gaps."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from scenarios.series.day.slots import Piece, slot_means
from tests.scenarios.series.files import (
    AUTUMN,
    DAYS,
    WINTER,
    comma,
    hourly,
    intervals,
    plain,
    table,
    wave,
)


@pytest.mark.parametrize(
    ("heading", "factor"),
    [
        ("Power (W)", 1e-3), ("load_kw", 1), ("MW", 1e3), ("Energy [Wh]", 4e-3),
        ("Consumption (kwh)", 4), ("usageKWh", 4), ("kWh/h", 1), ("Watts", 1e-3),
        ("Import (K Wh)", 4), ("import_k_wh", 4),
        ("EUR/MWh", 1e-3), ("Preis [€/MWh]", 1e-3), ("eur_per_mwh", 1e-3), ("price_eur_mwh", 1e-3),
        ("EUR / kWh", 1), ("ct/kWh", 0.01), ("Rate (p/kWh)", 0.01), ("øre/kWh", 0.01),
        ("price_ct_kwh", 0.01), ("Cent pro kWh", 0.01), ("c€/kWh", 0.01), ("SEK_per_kWh", 1),
        ("GR [EUR/MWh]", 1e-3), ("Night rate (kWh)", 4),
    ],
)  # fmt: skip
def test_units(values, heading, factor):
    lines, raw = table(f"time,{heading}", plain, minutes=15)
    assert values(lines) == approx(hourly(raw, 4) * factor)
    assert values(["time,x", *lines[1:]], unit=heading) == approx(hourly(raw, 4) * factor)


@pytest.mark.parametrize(
    ("header", "suffix"),
    [
        ("time,value,unit", ",Wh"),
        ("time,value", " Wh"),
        ("time,value\n,Wh", ""),
        ("Unit: Wh\ntime,value", ""),
        ("Size (kW): 4\nvalue: energy (Wh)\ntime,value", ""),
    ],
)
def test_a_unit_outside_the_heading(values, header, suffix):
    lines, wh = table(header, lambda s, e, v: plain(s, e, v) + suffix, minutes=30)
    assert values(lines) == approx(hourly(wh, 2, np.sum) / 1000)


@pytest.mark.parametrize("heading", ["value", "Wind (m/s)", "Cost (p)", "kWh/kWp"])
def test_a_missing_unit_is_asked_for(refusal, heading):
    assert "--unit" in refusal(table(f"time,{heading}", plain)[0])


def test_a_unit_against_the_file_is_obeyed_with_a_warning(reading):
    lines, raw = table("time,kW", plain)
    found = reading(lines, unit="W")
    assert found.values == approx(raw / 1000)
    assert "the file says kW" in found.warnings[0]


def test_prices_a_thousand_times_off_are_questioned(values, refusal):
    dear, raw = table("time,EUR/kWh", lambda s, e, v: plain(s, e, 60 * v))
    assert "too high" in refusal(dear) and "--unit EUR/MWh" in refusal(dear)
    assert "too high" in refusal(dear, unit="EUR/kWh")
    assert values(dear, trust_size=True) == approx(60 * raw)
    assert values(["time,HUF/kWh", *dear[1:]]) == approx(60 * raw)
    cheap, _ = table("time,EUR/MWh", lambda s, e, v: plain(s, e, v / 10))
    assert "too low" in refusal(cheap) and "--unit EUR/kWh" in refusal(cheap)


@pytest.mark.parametrize(
    "form",
    [
        lambda n: f"{n:,.2f}",
        lambda n: f"{n:,.2f}".translate(str.maketrans(",.", ".,")),
        lambda n: f"{n:,.2f}".translate(str.maketrans(",.-", "\u202f,−")),
        lambda n: f"{n:,.2f}".replace(",", "'"),
        lambda n: f"{n:.6E}",
        lambda n: f"({-n})" if n < 0 else f"+{n}",
        lambda n: f"€ {n}",
    ],
)
def test_ways_to_write_a_number(values, form):
    lines, raw = table("time;EUR/MWh", lambda s, e, v: f"{s:%F %R};{form(1000 * (v - 1))}")
    assert values(lines) == approx(raw - 1)


def test_a_mark_that_may_be_thousands_is_questioned(values, refusal):
    lines, raw = table("time;W", lambda s, e, v: f"{s:%F %R};{1000 * v:,.0f}")
    assert "--decimal" in refusal(lines)
    assert values(lines, decimal=".") == approx(raw)


def test_columns_are_chosen_by_part_of_their_name_and_add_up(values, refusal):
    header = "time,Dänemark 1 [kW],Dänemark 10 [kW],Belgien [kW]"
    lines, kw = table(header, lambda s, e, v: f"{plain(s, e, v)},{2 * v},{4 * v}")
    assert "--column" in refusal(lines) and "Belgien" in refusal(lines)
    assert "several columns" in refusal(lines, column="Dänemark")
    assert "no column matches" in refusal(lines, column="Polen")
    assert "twice" in refusal(lines, column=["Belg", "Belgien"])
    assert values(lines, column="danemark 1") == approx(kw)
    assert values(lines, column=["10", "belg"]) == approx(6 * kw)


def long_table(heading, labels, day=WINTER):
    def row(start, end, value):
        return "\n".join(f"{plain(start, end, k * value)},{name}" for name, k in labels.items())

    return table(f"time,{heading},Series", row, day)


@pytest.mark.parametrize("day", DAYS)
def test_matching_registers_add_up(values, refusal, day):
    lines, kwh = long_table("kWh", {"Import T1": 1, "Import T2": 2, "Export T1": 4}, day)
    assert "--where 'Series=Import T1'" in refusal(lines, day)
    assert values(lines, day, where="series=import") == approx(3 * kwh)
    assert values(lines, day, where={"Series": ["T2", "Export"]}) == approx(6 * kwh)
    assert "Export T1" in refusal(lines, day, where="Series=Gas")


def test_the_prices_of_two_areas_never_add_up(values, refusal):
    lines, raw = long_table("EUR/MWh", {"DK1": 1, "DK10": 2, "DK2": 4})
    assert values(lines, where="Series=DK1") == approx(raw / 1000)
    assert "prices do not add up" in refusal(lines, where="Series=DK")


def test_one_register_missing_a_row_is_a_gap(refusal):
    lines, _ = long_table("kWh", {"Import T1": 1, "Import T2": 2})
    lines[9] = lines[9].split("\n")[0]
    assert '"Import T2" has a gap from 08:00' in refusal(lines, where="Series=Import")


def test_day_and_night_columns_take_turns(values):
    def row(start, _end, value):
        return f"{start:%F %R}," + (f"{value}," if 7 <= start.hour < 22 else f",{value}")

    lines, kwh = table("time,Day kWh,Night kWh", row)
    assert values(lines, column=["Day", "Night"]) == approx(kwh)


def readings(day, first=5000.0):
    times = intervals(day, 15)
    kwh = wave(len(times))
    stamps = [start for start, _ in times] + [times[-1][1]]
    totals = first + np.concatenate([[0], np.cumsum(kwh)])
    rows = [f"{at:%F %R},{total},812.5,3.25" for at, total in zip(stamps, totals, strict=True)]
    return ["time,Import T1 kWh,Import T2 kWh,Export kWh", *rows], hourly(kwh, 4, np.sum)


@pytest.mark.parametrize("day", DAYS)
def test_running_readings_are_differenced(values, day):
    lines, kw = readings(day)
    assert values(lines, day, column=["T1", "T2"]) == approx(kw)
    assert values(lines, day, column="Export") == approx(0 * kw)


def test_readings_that_start_near_zero(values, refusal):
    lines, kw = readings(WINTER, first=0.0)
    assert values(lines, column="T1") == approx(kw)
    lines, _ = table("time,kWh", lambda s, e, v: plain(s, e, s.hour / 10), days=1)
    assert "--cumulative" in refusal(lines)
    assert values(lines, cumulative=False) == approx(np.arange(24) / 10)


def test_missing_readings(reading, values, refusal):
    lines, kw = readings(WINTER)
    assert values(lines[:3] + lines[4:], column="T1") == approx(kw)
    assert "no later reading" in refusal(lines[:-1], column="T1")
    across_slots = lines[:5] + lines[6:]
    assert "no reading between line 5 and line 6" in refusal(across_slots, column="T1")
    assert reading(across_slots, column="T1", gaps="interpolate").values.sum() == approx(kw.sum())


def test_a_replaced_meter_is_refused(refusal):
    lines = readings(WINTER)[0][:60] + readings(WINTER, first=0.0)[0][60:]
    assert "runs backwards" in refusal(lines, column="T1")


@pytest.mark.parametrize("heading", ["kWh", "EUR/kWh"])
@pytest.mark.parametrize("fine_first", [True, False])
def test_a_resolution_that_changes_within_the_day(values, heading, fine_first):
    coarse, by_hour = table(None, plain)
    fine, by_quarter = table(None, plain, minutes=15)
    merged = hourly(by_quarter, 4, np.sum if heading == "kWh" else np.mean)
    if fine_first:
        lines, expected = fine[:40] + coarse[10:], [*merged[:10], *by_hour[10:]]
    else:
        lines, expected = coarse[:10] + fine[40:], [*by_hour[:10], *merged[10:]]
    assert values([f"time,{heading}", *lines]) == approx(expected)


def test_finer_slots_keep_the_energy(values):
    lines, kwh = table("time,kWh", plain, AUTUMN)
    assert values(lines, AUTUMN, minutes=15) == approx(np.repeat(kwh, 4))


@settings(derandomize=True, max_examples=40, deadline=None, database=None)
@given(st.lists(st.tuples(st.integers(1, 90), st.floats(-9, 9)), min_size=1, max_size=30))
def test_slot_means_agree_with_a_minute_by_minute_mean(runs):
    ends = np.cumsum([minutes for minutes, _ in runs])
    pieces = [Piece(60 * (end - n), 60 * end, v) for end, (n, v) in zip(ends, runs, strict=True)]
    by_minute = np.concatenate([*(np.full(n, v) for n, v in runs), np.zeros(600)])[30:570]
    assert slot_means(pieces, range(1800, 34201, 2700)) == approx(hourly(by_minute, 45), abs=1e-9)


@pytest.mark.parametrize("missing", [[0], [1], [40], [41, 42, 43], [41, 43], [94], [95]])
def test_missing_rows_are_a_gap_not_a_resolution(refusal, missing):
    lines, _ = table(None, plain, minutes=15)
    message = refusal(["time,kWh", *np.delete(lines, missing)])
    assert f"gap from {lines[missing[0]][11:16]}" in message and "--gaps" in message


@pytest.mark.parametrize("cell", ["", "-", "n/e", "NaN", "inf", "1e999", "1.2.3", "#REF!"])
def test_a_cell_without_a_number_is_a_gap_with_its_line(refusal, cell):
    lines, _ = table("time,kW", plain)
    lines[6] = f"{WINTER} 05:00,{cell}"
    assert "line 7" in refusal(lines)


def test_gaps_are_filled_only_on_request_and_with_a_warning(reading):
    lines, kw = table("time,kW", plain)
    del lines[6]
    filled = reading(lines, gaps="interpolate")
    assert filled.values[4:7] == approx([kw[4], (kw[4] + kw[6]) / 2, kw[6]])
    assert "05:00" in filled.warnings[0]
    assert reading(lines, gaps="zero").values[4:7] == approx([kw[4], 0, kw[6]])


def test_a_repeated_row_counts_once_and_a_conflicting_one_is_refused(values, refusal):
    lines, kwh = table("time,kWh", plain)
    assert values(lines + lines[-3:]) == approx(kwh)
    assert "line 25 and line 26" in refusal([*lines, f"{WINTER} 23:00,7"])


def test_daily_totals_are_refused(refusal):
    assert "whole day" in refusal(["date;kWh", "16.01.2024;9,5", "17.01.2024;8,5", "18.01.2024;9"])


@pytest.mark.parametrize(
    ("header", "row"),
    [
        (None, lambda s, e, v: f"{v}"),
        (None, lambda s, e, v: comma(v)),
        ("value", lambda s, e, v: comma(v)),
        ("slot,value", lambda s, e, v: f"{s.hour},{v}"),
        ("hour,value", lambda s, e, v: f"{s.hour + 1},{v}"),
        (",value", lambda s, e, v: f"{s.hour},{v}"),
        ("time,value", plain),
        ("time,value", lambda s, e, v: f"{s.hour},{v}"),
    ],
)
@pytest.mark.parametrize("quantity", ["price", "power"])
def test_plain_files_are_per_kwh_or_in_kw(values, header, row, quantity):
    lines, raw = table(header, row)
    assert values(lines, quantity=quantity) == approx(raw)


def test_plain_files_are_checked_for_length_and_size(values, refusal):
    lines, raw = table("a,b", lambda s, e, v: f"{v},{400 * v}")
    assert values(lines, quantity="power", column="a") == approx(raw)
    assert "--unit W" in refusal(lines, quantity="power", column="b")
    assert "--unit EUR/MWh" in refusal(lines, quantity="price", column="b")
    assert "24 rows" in refusal(lines, AUTUMN, quantity="power", column="a")


def test_bare_quarter_hours_may_be_power_or_energy(reading, refusal):
    lines, raw = table("time,value", plain, minutes=15)
    found = reading(lines, quantity="power")
    assert found.values == approx(hourly(raw, 4)) and "--unit kWh" in found.warnings[0]
    assert "--unit kWh" in refusal(["time,consumption", *lines[1:]], quantity="power")


def test_a_count_of_slots_is_not_a_count_of_hours(values):
    raw = wave(96)
    lines = ["time,value", *(f"{slot},{value}" for slot, value in enumerate(raw))]
    assert values(lines, minutes=15, quantity="power") == approx(raw)


def test_a_meter_number_is_not_an_epoch(values):
    def row(start, end, value):
        return "\n".join(f"190001234567{k},{plain(start, end, k * value)}" for k in (1, 2))

    lines, kwh = table("MPAN,time,kWh", row)
    assert values(lines, where="MPAN=5672") == approx(2 * kwh)


def test_a_price_is_not_a_power(refusal):
    assert "--unit EUR/MWh" in refusal(table("time,price", plain)[0], unit="MWh")
    assert "a price is needed" in refusal(table("time,kWh", plain)[0], quantity="price")
