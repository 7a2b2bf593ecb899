"""`backtest --sheet`: bills against NREL's PySAM, and homes against a month worked day by day."""

import datetime as dt
import re

import numpy as np
import pandas as pd
import pytest
from PySAM import Utilityrate5

import stackelgrid as api
from household.tariff import Tariff
from prosumer_agent.response import Responder
from scenarios.samples.generate import write_community
from scenarios.sheets.sheet import Sheet
from tests.command import stackelgrid

DATES = [dt.date(2024, 3, 27) + dt.timedelta(day) for day in range(8)]
DAYS = {"first": DATES[0], "last": DATES[-1], "processes": 1}
USUAL = [{"price": 0.126, "hours": ["17:00-21:00"]}, {"price": 0.021, "hours": ["00:00-06:00"]}]
CHARGED = Sheet(
    price=0.07, standing_charge=2, period=USUAL, capacity={"price": 5, "peaks": 2, "floor_kw": 2}
)


@pytest.fixture(scope="module")
def street(tmp_path_factory):
    return write_community(
        tmp_path_factory.mktemp("street"), homes=4, dates=DATES, cost_share=0.5
    ).folder


def one_home(folder, load, extra="", zone="UTC"):
    (folder / "prosumers").mkdir()
    (folder / "dso.toml").write_text(
        f'[horizon]\ndate = 2018-01-01\ntimezone = "{zone}"\n[objective]\nmean_tariff = 0.07\n'
        f'goal = "peak"\n[[connection]]\nname = "a"\n{extra}'
    )
    home = f'name = "a"\nsensitivity = 9\nretail_price = 0.2\n[load]\nprofile_kw = {load}\n'
    (folder / "prosumers/a.toml").write_text(home + "flexibility = 0.3\n")


def pysam_bill(load_kw, hour_prices, per_kw, standing):
    """Its year starts on a Monday, as 2018 does. The prices are by kind of day, month and hour."""
    levels, periods = np.unique(hour_prices, return_inverse=True)
    workdays, weekends = (1 + periods.reshape(2, 12, 24)).tolist()
    model, endless, always = Utilityrate5.new(), 1e38, [[1] * 24] * 12
    model.assign(
        {
            "Lifetime": {
                "analysis_period": 1,
                "system_use_lifetime_output": 0,
                "inflation_rate": 0,
            },
            "SystemOutput": {"gen": [0] * 8760, "degradation": [0]},
            "Load": {"load": load_kw},
            "ElectricityRates": {
                "ur_monthly_fixed_charge": standing,
                "ur_ec_sched_weekday": workdays,
                "ur_ec_sched_weekend": weekends,
                "ur_ec_tou_mat": [
                    [n, 1, endless, 0, price, 0] for n, price in enumerate(levels, 1)
                ],
                "ur_dc_enable": 1,
                "ur_dc_flat_mat": [[month, 1, endless, per_kw] for month in range(12)],
                "ur_dc_sched_weekday": always,
                "ur_dc_sched_weekend": always,
                "ur_dc_tou_mat": [[1, 1, endless, 0]],
            },
        }
    )
    model.execute(0)
    return model.Outputs.utility_bill_wo_sys_year1


def test_a_year_s_bills_agree_with_pysam_within_a_cent(tmp_path):
    one_home(tmp_path, '{ file = "load.csv" }')
    hours = pd.date_range("2018-01-01", periods=8760, freq="h", tz="UTC")
    load = pd.Series(np.random.default_rng(0).gamma(2, 0.5, 8760).round(3), hours, name="kW")
    load.to_csv(tmp_path / "prosumers/load.csv", index_label="Start")
    periods = [
        {"price": 0.15, "hours": ["17:00-21:00"], "months": [1, 2, 12], "days": "workdays"},
        {"price": 0.02, "hours": ["22:00-06:00"]},
    ]
    by_hour = np.full((2, 12, 24), 0.07)
    by_hour[0, [0, 1, 11], 17:21], by_hour[..., 22:], by_hour[..., :6] = 0.15, 0.02, 0.02
    sheets = {
        "windows": Sheet(price=0.07, period=periods),
        "monthly": Sheet(price=0.07, period=periods, standing_charge=3.5, capacity={"price": 4.12}),
    }
    result = api.backtest(
        tmp_path, first="2018-01-01", last="2018-12-31", sheets=sheets, processes=1
    )
    for name, terms in (("windows", (0, 0)), ("monthly", (4.12, 3.5))):
        offtake_kw = [kw for day in result.rules[name].days for kw in day.offtake_kw]
        assert result.rules[name].bills["a"] == pytest.approx(
            pysam_bill(offtake_kw, by_hour, *terms), abs=0.01
        )
        assert result.rules[name].unmoved_revenue == pytest.approx(
            pysam_bill(
                [kw for day in result.rules["flat"].days for kw in day.offtake_kw], by_hour, *terms
            ),
            abs=0.01,
        )


def test_homes_answer_a_monthly_charge_knowing_the_month_so_far(street):
    result = api.backtest(street, sheets={"own": CHARGED}, **DAYS).rules["own"]
    bills, peaks_kw, total_kw = np.zeros(4), {3: [], 4: []}, []
    for date, day in zip(DATES, result.days, strict=True):
        price, so_far = 5 * (5 / 31 if date.month == 3 else 3 / 30), peaks_kw[date.month]
        paid_kw = np.maximum(np.sort(so_far, axis=0)[-2], 2) if len(so_far) > 1 else np.full(4, 2.0)
        offtake_kw = np.array(
            [
                Responder(home)
                .answer(
                    Tariff(np.array(day.tariff), None, price / 2, paid),
                    np.zeros(len(day.tariff)),
                    False,
                )
                .values_kw
                for home, paid in zip(
                    api.load_scenario(street, date=date).homes, paid_kw, strict=True
                )
            ]
        )
        so_far.append(offtake_kw.max(axis=1))
        total_kw.append(offtake_kw.sum(axis=0).max())
        bills += offtake_kw @ day.tariff
    for month, share in ((3, 5 / 31), (4, 3 / 30)):
        bills += share * (2 + 5 * np.maximum(np.sort(peaks_kw[month], axis=0)[-2:].mean(axis=0), 2))
    assert list(result.bills.values()) == pytest.approx(bills)
    assert [day.peak_kw for day in result.days] == pytest.approx(total_kw)
    assert result.design_peak_kw == pytest.approx(max(total_kw))
    assert sum(month.revenue for month in result.months) == pytest.approx(bills.sum())


def test_a_daily_charge_has_a_floor_too(tmp_path):
    one_home(tmp_path, 1.0)
    sheet = Sheet(price=0.1, capacity={"price": 0.5, "every": "day", "floor_kw": 2})
    result = api.backtest(
        tmp_path, first="2018-01-01", last="2018-01-02", sheets={"own": sheet}, processes=1
    )
    assert result.rules["own"].bills["a"] == pytest.approx(2 * (2.4 + 1.0))


def test_equal_revenue_and_a_share_that_stays_on_flat(street):
    result = api.backtest(street, sheets={"own": CHARGED}, equal_revenue=True, take_up=0.5, **DAYS)
    flat, own = result.rules.values()
    assert own.price_paid == pytest.approx(0.07, rel=1e-3) and own.sheet == CHARGED.scaled(
        own.scale
    )
    stays = {name for name, traits in result.homes.items() if "stays" in traits}
    same = {name for name, bill in own.bills.items() if bill == pytest.approx(flat.bills[name])}
    assert len(stays) == 2 and same == stays
    fewer = api.backtest(street, sheets={"own": CHARGED}, take_up=0.25, **DAYS)
    assert stays < {name for name, traits in fewer.homes.items() if "stays" in traits}


def test_a_resumed_or_extended_month_gives_what_a_new_one_does(street, tmp_path):
    def backtest(**changes):
        steps = []
        flags = DAYS | {"sheets": {"own": CHARGED}, "progress": lambda *step: steps.append(step[2])}
        return api.backtest(street, **flags | changes), sum("from before" in step for step in steps)

    whole, _ = backtest(processes=2)
    backtest(last=DATES[-2], out=tmp_path)
    assert backtest(out=tmp_path, resume=True) == (whole, 7 + 5)
    next(tmp_path.glob("simulated-days/2024-03-29-sheet*")).write_text("{")
    assert backtest(out=tmp_path, resume=True) == (whole, 8 + 2)


def test_tables_go_into_pandas_and_dates_may_come_from_it(street):
    days = {"first": pd.Timestamp("2024-03-30"), "last": np.datetime64("2024-03-31")}
    result = api.backtest(street, sheets="denmark", **DAYS | days)
    slots = pd.DataFrame(result.table("slots")).pivot(
        index="start", columns="rule", values="offtake_kw"
    )
    assert slots.shape == (47, 2) and str(slots.index.tz) == "Europe/Berlin"
    daily = pd.DataFrame(result.table("days")).set_index(["rule", "start"]).peak_kw
    assert slots.denmark.resample("D").max().tolist() == daily["denmark"].tolist()
    assert len(result.table("bills")) == 8 and result.table("months")[0]["days"] == 2


def test_a_typed_list_follows_the_local_clock_on_every_day(tmp_path):
    current = [hour / 200 for hour in range(24)]
    one_home(tmp_path, [1.0] * 96, f"[tariff]\ncurrent = {current}", "Europe/Berlin")
    for date, hours in (
        ("2018-03-25", [0, 1, *range(3, 24)]),
        ("2018-10-28", [0, 1, 2, *range(2, 24)]),
    ):
        last = dt.date.fromisoformat(date) + dt.timedelta(1)
        days = (
            api.backtest(tmp_path, first=date, last=last, rules="current", processes=1)
            .rules["current"]
            .days
        )
        assert [day.tariff for day in days] == [[current[hour] for hour in hours], current]


def test_the_page_leads_with_the_sheet_and_keeps_its_name_as_text(street, tmp_path, capsys):
    file, name = tmp_path / "=<b>x.toml", "=&lt;b&gt;x"
    file.write_text(Sheet(price=0.1, period=[{"price": 0.0, "hours": ["21:00-23:00"]}]).as_toml())
    flags = "--from", DATES[0], "--to", DATES[-1], "--processes=1", "--out", tmp_path / "out"
    assert stackelgrid(capsys, "backtest", street, "--sheet", file, *flags).status == 0
    page = " ".join((tmp_path / "out/report.html").read_text("utf-8").split())
    order = [
        "homes are simulated",
        "2 vehicles",
        f"{name}</span></i>, design peaks",
        "Its worst day",
        "<h2>",
    ]
    assert sorted(order, key=page.index) == order and "<b>x" not in page
    assert re.search(r"new peak at the edge of a window</strong>: at 21:00 on \d days?", page)
    assert "With a cost controller" in page and "Apr 2024" in page
    assert "\n'=<b>x," in (tmp_path / "out/summary.csv").read_text()


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--sheet", "flanders"], "minutes is 15, which the 60-minute slots"),
        (["--sheet", "HALF"], '"17:30-20:00" is off the edges of the 60-minute slots'),
        (["--sheet", "spain", "--sheet", "spain"], "cannot tell it from the other rules"),
        (["--sheet", "nowhere.toml"], "is no file, and no bundled sheet"),
        (["--equal-revenue"], "Name one with --sheet"),
        (["--take-up", "50"], "from 0 to 1"),
    ],
)
def test_what_does_not_fit_is_refused(street, tmp_path, capsys, flags, words):
    (tmp_path / "half.toml").write_text('price = 0.1\n[[period]]\nhours = ["17:30-20:00"]')
    flags = [tmp_path / "half.toml" if flag == "HALF" else flag for flag in flags]
    days = "--from", DATES[0], "--to", DATES[0], "--processes=1", "--out", tmp_path / "out"
    outcome = stackelgrid(capsys, "backtest", street, *days, *flags)
    assert outcome.status == 2 and words in outcome.err


def test_an_unknown_region_is_refused(tmp_path):
    one_home(tmp_path, 1.0)
    file = tmp_path / "dso.toml"
    file.write_text(file.read_text().replace("[objective]", 'holidays = "DE-NDS"\n[objective]'))
    with pytest.raises(api.InputError, match=r'\[horizon\] holidays is "DE-NDS".*DE-NI'):
        api.load_scenario(tmp_path)


def test_the_peers_get_the_charge_and_the_stagger_and_hold_the_price(tmp_path):
    dates = [dt.date(2024, 1, 1) + dt.timedelta(day) for day in range(14)]
    write_community(tmp_path, homes=6, dates=dates, cost_share=1, stagger=0.005, capacity_price=0.1)
    result = api.backtest(
        tmp_path, first=dates[0], last=dates[-1], rules="cancel-market,two-level", processes=1
    )
    flat, *peers = result.rules.values()
    assert not flat.capacity_revenue
    for peer in peers:
        assert (
            peer.capacity_revenue > 0.05 * peer.revenue
            and peer.mean_peak_kw < 0.8 * flat.mean_peak_kw
        )
        assert peer.price_paid_over_all_days == pytest.approx(0.07, rel=0.02)
    market, tariff = (
        api.load_scenario(tmp_path).operator.market_price,
        np.array(peers[1].days[0].tariff),
    )
    # The dear hours cost more than the tariff may fall, so it rests on its bound there.
    assert np.ptp((market + tariff)[market < 0.3]) < 1e-12 and tariff[
        market > 0.3
    ] == pytest.approx(0.005)
