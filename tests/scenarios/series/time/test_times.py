"""Dates, zones and clock changes."""

import datetime as dt
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from pytest import approx

from tests.scenarios.series.files import (
    AUTUMN,
    DAYS,
    SPRING,
    SUMMER,
    WINTER,
    hourly,
    intervals,
    plain,
    table,
    utc,
    wave,
)

SERIAL_ZERO = dt.datetime(1899, 12, 30)
STAMPS = {
    "iso": ("time", lambda s, e: f"{s:%Y-%m-%d %H:%M}"),
    "iso with offset": ("time", lambda s, e: s.isoformat()),
    "offset without colon": ("time", lambda s, e: f"{s:%Y-%m-%d %H:%M:%S %z}"),
    "western offset": ("time", lambda s, e: s.astimezone(ZoneInfo("America/Lima")).isoformat()),
    "zulu": ("time", lambda s, e: f"{utc(s):%Y-%m-%dT%H:%M:%S}.000Z"),
    "compact": ("time", lambda s, e: f"{utc(s):%Y%m%dT%H%M%SZ}"),
    "digits": ("time", lambda s, e: f"{s:%Y%m%d%H%M}"),
    "zone in heading": ("HourUTC", lambda s, e: f"{utc(s):%Y-%m-%d %H:%M}"),
    "zone suffix": ("time", lambda s, e: f"{s:%d.%m.%Y %H:%M %Z}"),
    "zone name": ("time", lambda s, e: f"{s.isoformat()}[Europe/Berlin]"),
    "zone column": ("time;zone", lambda s, e: f"{s:%Y-%m-%d %H:%M;%Z}"),
    "day first": ("time", lambda s, e: f"{s:%d/%m/%Y %H:%M}"),
    "short year": ("time", lambda s, e: f"{s:%d.%m.%y %H:%M}"),
    "dotted clock": ("time", lambda s, e: f"{s:%d-%m-%Y %H.%M.%S}"),
    "month first": ("time", lambda s, e: f"{s.month}/{s.day}/{s:%Y %I:%M %p}"),
    "month name": ("time", lambda s, e: f"{s:%b %d, %Y %I:%M %p}"),
    "weekday": ("time", lambda s, e: f"{s:%a, %d %b %Y %H:%M:%S %z}"),
    "epoch": ("unix_seconds", lambda s, e: f"{s.timestamp():.0f}"),
    "epoch ms": ("start;end", lambda s, e: f"{s.timestamp():.0f}000;{e.timestamp():.0f}000"),
    "serial": ("date", lambda s, e: (s.replace(tzinfo=None) - SERIAL_ZERO) / dt.timedelta(1)),
    "two columns": ("Datum;Uhrzeit", lambda s, e: f"{s:%d.%m.%Y;%H:%M}"),
    "date, from, to": ("Datum;Anfang;Ende", lambda s, e: f"{s:%d.%m.%Y;%H:%M};{e:%H:%M}"),
    "date once": ("date;time", lambda s, e: f"{f'{s:%F}' * (s.hour + s.minute == 0)};{s:%H:%M}"),
    "fields": ("Year;Month;Day;Hour;Minute", lambda s, e: f"{s:%Y;%m;%d;%H;%M}"),
    "range": ("MTU (CET/CEST)", lambda s, e: f"{s:%d.%m.%Y %H:%M} - {e:%d.%m.%Y %H:%M}"),
    "range of suffixes": ("MTU", lambda s, e: f"{s:%d/%m/%Y %T (%Z)} - {e:%d/%m/%Y %T (%Z)}"),
    "short range": ("period", lambda s, e: f"{s:%Y-%m-%d %H:%M}-{e:%H:%M}"),
    "clock range": ("date;period", lambda s, e: f"{s:%Y-%m-%d;%H:%M}–{e:%H:%M}"),
    "iso range": ("period", lambda s, e: f"{s.isoformat()}/{e.isoformat()}"),
    "inclusive end": ("from;to", lambda s, e: f"{s:%F %T};{s + dt.timedelta(seconds=899):%F %T}"),
    "end only": ("Interval end", lambda s, e: f"{e:%Y-%m-%d %H:%M}"),
    "end first": ("end;start", lambda s, e: f"{e.isoformat()};{s.isoformat()}"),
    "jitter": ("time", lambda s, e: (utc(s) + dt.timedelta(seconds=s.minute % 4)).isoformat()),
}


@pytest.mark.parametrize("day", DAYS)
@pytest.mark.parametrize("form", STAMPS)
def test_every_form_of_stamp_gives_the_same_day(values, form, day):
    heading, stamp = STAMPS[form]
    lines, kwh = table(f"{heading};kWh", lambda s, e, v: f"{stamp(s, e)};{v}", day, 15)
    assert values(lines, day) == approx(hourly(kwh, 4, np.sum))


@pytest.mark.parametrize("day", DAYS)
def test_newest_first(values, day):
    lines, kw = table("time,kW", plain, day)
    assert values([lines[0], *lines[:0:-1]], day) == approx(kw)


def test_rows_in_no_order_cannot_settle_the_repeated_hour(values, refusal):
    def shuffled(day):
        lines, kw = table("time,kW", plain, day)
        return [lines[0], *np.random.default_rng(0).permutation(lines[1:])], kw

    lines, kw = shuffled(WINTER)
    assert values(lines) == approx(kw)
    assert "comes twice" in refusal(shuffled(AUTUMN)[0], AUTUMN)


def test_repeated_quarters_may_stand_side_by_side(values):
    lines, kw = table("time,kW", plain, AUTUMN, 15)
    by_stamp = sorted(lines[1:], key=lambda line: line[:16])
    assert values([lines[0], *by_stamp], AUTUMN, minutes=15) == approx(kw)


def test_a_repeated_hour_given_once_is_a_gap(refusal):
    lines, _ = table("time,kW", plain, AUTUMN)
    del lines[4]
    assert "gap from 02:00 CET to 03:00 CET" in refusal(lines, AUTUMN)


def test_the_skipped_hour_may_have_an_empty_row_but_no_value(values, refusal):
    lines, kw = table("time,kW", plain, SPRING)
    assert values([*lines[:3], f"{SPRING} 02:00,", *lines[3:]], SPRING) == approx(kw)
    assert "--file-timezone" in refusal([*lines[:3], f"{SPRING} 02:00,1.5", *lines[3:]], SPRING)


def test_a_file_that_ignores_spring_is_doubted_on_other_days(reading, values):
    lines, kw = table("time,kW", plain, "2024-03-30", zone="UTC", days=9)
    assert "--file-timezone" in reading(lines, "2024-04-06").warnings[0]
    assert values(lines, "2024-04-06", file_timezone="UTC") == approx(kw[7 * 24 - 2 :][:24])


def test_an_end_before_its_start_is_ignored(values):
    lines, kw = table("from,to,kW", lambda s, e, v: f"{s:%F %R},{e:%F %R},{v}", SPRING)
    lines[2] = f"{SPRING} 01:00,2024-03-30 02:00,{kw[1]}"
    assert values(lines, SPRING) == approx(kw)


def test_the_zone_in_the_file_wins_over_the_zone_of_the_day(values):
    lines, kw = table("Delivery Start (CET),kW", plain, "2024-07-16", days=3)
    assert values(lines, SUMMER, "Europe/London") == approx(kw[25:49])
    assert values(lines, SUMMER, timezone="UTC") == approx(kw[24:48])
    assert values(lines, SUMMER, file_timezone="UTC") == approx(kw[22:46])


def test_a_title_states_the_zone_but_the_time_of_the_download_does_not(values):
    lines, kw = table("time,kW", plain, "2024-01-16", days=3)
    assert values(["All times in UTC", *lines]) == approx(kw[23:47])
    assert values(["Created 2024-02-01 10:00 UTC", *lines]) == approx(kw[24:48])


def test_clock_changes_in_the_stamps_overrule_a_fixed_offset_in_the_heading(values):
    lines, kw = table("Date (GMT+1),kW", plain, SPRING, days=4)
    assert values(lines, "2024-04-03") == approx(kw[-24:])


def test_an_ambiguous_date_is_refused_until_the_order_is_given(values, refusal):
    lines, kw = table("time,kW", lambda s, e, v: f"{s:%d/%m/%Y %H:%M},{v}", "2024-04-03")
    message = refusal(lines, "2024-04-03")
    assert "3 April" in message and "4 March" in message and "--date-order dmy" in message
    assert values(lines, "2024-04-03", date_order="dmy") == approx(kw)
    assert values(lines, "2024-03-04", date_order="mdy") == approx(kw)


@pytest.mark.parametrize("form", ["%d/%m/%Y %H:%M", "%m/%d/%Y %H:%M"])
def test_the_next_day_settles_the_order(values, form):
    lines, kw = table("MTU,kW", lambda s, e, v: f"{s:{form}} - {e:{form}},{v}", "2024-04-03")
    assert values(lines, "2024-04-03") == approx(kw)


def test_a_typical_year_keeps_standard_time_in_any_year(values):
    lines, kw = table(
        "Month,Day,Hour,kW", lambda s, e, v: f"{s:%m,%d,%H},{v}", "2001-07-16", zone="UTC", days=2
    )
    assert values(lines, "2031-07-17") == approx(kw[23:47])
    assert values(lines, "2031-07-17", "UTC") == approx(kw[24:])


@pytest.mark.parametrize("day", DAYS)
def test_hours_numbered_from_one(values, day):
    following = str(dt.date.fromisoformat(day) + dt.timedelta(days=1))
    kw = wave(len(intervals(day)))
    lines = [f"{day},{hour},{value}" for hour, value in enumerate(kw, start=1)]
    lines += [f"{following},{hour},9" for hour in range(1, 25)]
    assert values(["Date,Hour,kW", *lines], day) == approx(kw)


def test_stamps_that_may_mark_ends_are_questioned(values, refusal):
    lines, kw = table("time,kW", lambda s, e, v: plain(e, e, v))
    assert "--stamps end" in refusal(lines)
    assert values(lines, stamps="end") == approx(kw)
    lines[-1] = f"{WINTER} 24:00,{kw[-1]}"
    assert values(lines) == approx(kw)


def test_a_profile_by_time_of_day_follows_the_clock(values):
    lines, kw = table("time,kW", lambda s, e, v: f"{s:%H:%M},{v}")
    assert values(lines, SUMMER) == approx(kw)
    assert values(lines, SPRING) == approx(np.delete(kw, 2))
    assert values(lines, AUTUMN) == approx(np.insert(kw, 2, kw[2]))


def test_another_day_can_stand_in(values, refusal):
    lines, kw = table("time,kW", plain, "2023-01-16", days=3)
    message = refusal(lines)
    assert "does not cover 2024-01-17" in message and "--date 2023-01-17" in message
    assert values(lines, date="2023-01-17") == approx(kw[24:48])


def test_two_unexplained_columns_of_times_are_questioned(values, refusal):
    lines, kw = table("a,b,kW", lambda s, e, v: f"{utc(s):%F %R},{s:%F %R},{v}")
    assert "--time-column" in refusal(lines)
    assert values(lines, time_column="b") == approx(kw)


def test_stamps_in_an_unknown_form_do_not_pass_for_labels(refusal):
    lines, _ = table("time,kW", lambda s, e, v: f"{s:%Y day %j at %H},{v}")
    assert "cannot be read as a time" in refusal(lines)
