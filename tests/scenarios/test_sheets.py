"""Price sheets and forms as files: what they mean, and what is refused."""

import datetime as dt
import json
import tomllib
import warnings
from pathlib import Path

import jsonschema
import numpy as np
import pytest
from demandlib import bdew

from scenarios.errors import InputError
from scenarios.horizon import Horizon
from scenarios.sheets.form import findings
from scenarios.sheets.reading import file_of, load_form, load_sheet
from scenarios.sheets.sheet import Sheet
from tests.command import stackelgrid

SCHEMAS = Path(__file__).parents[2] / "docs/schemas"
BUNDLED = {
    "sheet": ("denmark", "flanders", "germany", "spain"),
    "form": ("three-level", "capacity", "three-level+capacity", "modul3"),
}


def prices(sheet, date, holidays=None, zone="Europe/Madrid"):
    return sheet.tariff_on(Horizon(dt.date.fromisoformat(date), zone), holidays).price.tolist()


@pytest.mark.parametrize(("kind", "name"), [(k, name) for k in BUNDLED for name in BUNDLED[k]])
def test_what_is_bundled_loads_and_fits_its_schema(kind, name):
    entries = tomllib.loads(file_of(name, kind).read_text("utf-8"))
    jsonschema.validate(entries, json.loads((SCHEMAS / f"{kind}.schema.json").read_text("utf-8")))
    if kind == "form":
        assert load_form(name).level or load_form(name).capacity
    else:
        assert Sheet(**tomllib.loads(load_sheet(name).as_toml())) == load_sheet(name)


def test_a_public_holiday_is_a_day_off_in_its_region_alone():
    spain = load_sheet("spain")
    workday = [0.003] * 8 + [0.03] * 2 + [0.09] * 4 + [0.03] * 4 + [0.09] * 4 + [0.03] * 2
    assert prices(spain, "2024-10-31", "DE-BY") == prices(spain, "2024-12-25") == workday
    assert prices(spain, "2024-10-31", "DE-NI") == prices(spain, "2024-11-02") == [0.003] * 24


def test_a_window_follows_the_local_clock_across_midnight_and_clock_changes():
    sheet = Sheet(price=1, period=[{"price": 2, "hours": ["23:00-03:00"]}])
    assert prices(sheet, "2024-03-31") == [2] * 2 + [1] * 20 + [2]
    assert prices(sheet, "2024-10-27") == [2] * 4 + [1] * 20 + [2]


def test_a_month_is_billed_on_its_highest_peaks_or_the_floor_and_in_part_if_simulated_in_part():
    sheet = Sheet(
        price=0, standing_charge=3.0, capacity={"price": 6.0, "peaks": 2, "floor_kw": 2.5}
    )
    days = [Horizon(dt.date(2023, 4, 28) + dt.timedelta(day), "UTC") for day in range(4)]
    peaks_kw = np.array([[1, 9], [2, 1], [2, 5], [4, 1]], dtype=float)
    for_capacity, standing = sheet.beyond_tariffs(days, peaks_kw)
    april, may = 6 * 3 / 30, 6 / 31
    assert for_capacity.sum(axis=0) == pytest.approx([2.5 * april + 4 * may, 7 * april + 2.5 * may])
    assert standing.sum(axis=0) == pytest.approx(3 * (3 / 30 + 1 / 31))


PERIOD = "price = 0.07\n[[period]]\nname = 'high'\nprice = 0.1\n"


@pytest.mark.parametrize("hours", ['"17:00-21:00"', '["17-21"]', '["17.00 – 21.00"]'])
def test_a_window_may_be_typed_as_people_do(tmp_path, hours):
    (tmp_path / "a.toml").write_text(f"\ufeff{PERIOD}hours = {hours}\r\n", encoding="utf-8")
    assert load_sheet(tmp_path / "a.toml").period[0].hours == ("17:00-21:00",)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (
            PERIOD + 'hours = ["22:00-02:00"]\n[[period]]\nhours = ["01:00-05:00"]\nmonths = [3]',
            'number 2: overlaps "high" from 01:00 on workdays of month 3. Part',
        ),
        (
            PERIOD + 'hours = ["5pm-9pm"]',
            '"high": hours has "5pm-9pm". Write a window on the 24-hour',
        ),
        (PERIOD + 'hours = ["17:00-17:00"]', "which is empty"),
        (PERIOD + "months = [0]", "Number the months from 1 to 12"),
        (PERIOD + 'days = "weekdays"', 'Write "all" or "workdays" or "days-off"'),
        ('price = 0.07\n[capacity]\nprice = 1\nevery = "day"\npeaks = 3', "a day has one peak"),
        ("price = 0.07\n[capacity]\nprice = -1", r"\[capacity\] price is -1. Write a number of 0"),
        ("prise = 0.07", "Did you mean price"),
        ("format = 2", "Upgrade Stackelgrid"),
    ],
)
def test_a_mistake_in_a_sheet_is_named(tmp_path, text, words):
    (tmp_path / "a.toml").write_text(text)
    with pytest.raises(InputError, match=f"a.toml: .*{words}"):
        load_sheet(tmp_path / "a.toml")


LEVEL = "[[level]]\nname = 'a'\nmin_ratio = {}\nmax_ratio = {}\nleast_hours = 13\n"


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (LEVEL.format(2, 1.5), "which no price meets"),
        (LEVEL.format(1, 2) + LEVEL.format(0, 1), "add up to 26, more than a day"),
        (LEVEL.format(1.5, 2) + "[neutral]\nprofiles = ['h0']", "needs a level above"),
        ("months = [1, 2, 3]\nleast_quarters = 2\n" + LEVEL.format(1, 2), "hold 1 whole quarters"),
        ("format = 1", "leaves nothing to choose"),
    ],
)
def test_a_form_that_no_sheet_can_meet_is_refused(tmp_path, text, words):
    (tmp_path / "a.toml").write_text(text)
    with pytest.raises(InputError, match=words):
        load_form(tmp_path / "a.toml")


def three_levels(high=0.14, low=0.007, when="17:00-19:00", months=range(1, 13), **more):
    periods = [
        {"price": price, "hours": hours.split(), "months": list(months)}
        for price, hours in ((high, when), (low, "23:00-05:00"))
    ]
    return Sheet(price=0.07, period=periods, **more)


@pytest.mark.parametrize(
    ("sheet", "form", "words"),
    [
        (three_levels(), "three-level", None),
        (three_levels(high=0.07), "three-level", None),
        (
            three_levels(high=0.147),
            "three-level",
            "210.00% of price, of 100% to 200%: 10.00 points",
        ),
        (three_levels(low=0.035), "three-level", '"low" is 50.00% of price'),
        (three_levels(when="17:00-18:00"), "three-level", "60 minutes short"),
        (three_levels(when="17:00-19:30"), "three-level", "an edge at 19:30"),
        (three_levels(when="11:00-12:00 17:00-19:00"), "three-level", "2 windows, of at most 1"),
        (three_levels(months=[1]), "three-level", "apply in 1 months"),
        (three_levels(capacity={"price": 1}), "three-level", "The form has no capacity charge"),
        (three_levels(capacity={"price": 1, "peaks": 3}), "three-level+capacity", "peaks is 3"),
        (three_levels(capacity={"price": 1}), "capacity", "must be flat"),
        (three_levels(months=[1, 2, 3]), "modul3", "1 whole quarters, of at least 2"),
        (three_levels(high=0.075), "modul3", "points too much"),
    ],
)
def test_a_broken_rule_is_named_with_its_amount(sheet, form, words):
    broken = [one.words for one in findings(sheet, load_form(form)) if not one.kept]
    assert any(words in one for one in broken) if words else not broken


def test_neutrality_is_that_of_the_standard_profile_s_own_shares():
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        h0 = bdew.ElecSlp(2026).get_profiles("h0").h0
    sheet = Sheet(price=1, period=[{"price": 0, "hours": ["00:00-06:00"]}])
    *_, neutral = findings(sheet, load_form("modul3"))
    percent = float(neutral.words.split("by ")[1].split("%")[0])
    assert percent == pytest.approx(-100 * h0[h0.index.hour < 6].sum(), abs=0.1)


def test_check_says_what_is_kept_and_what_is_broken(capsys):
    kept = stackelgrid(capsys, "check", file_of("germany", "sheet"), "--form", "modul3")
    assert kept.status == 0 and "regulator's text prevails" in kept.out and "BROKEN" not in kept.out
    assert "4 periods" in stackelgrid(capsys, "check", file_of("denmark", "sheet")).out
    broken = stackelgrid(capsys, "check", "denmark", "--form", "modul3")
    assert broken.status == 2 and "daily patterns" in broken.err
    assert "Did you mean modul3" in stackelgrid(capsys, "check", "denmark", "--form", "modul-3").err
