"""`sheet`: the result is a sheet of its form that the homes really answered."""

import datetime as dt
import json
import shutil

import numpy as np
import pytest

import stackelgrid as api
from benchmarks.blind_search import Judge, search
from dso_agent.sheets.answers import Answer
from dso_agent.sheets.day_model import DayModel
from dso_agent.sheets.shapes import Shapes
from dso_agent.sheets.street_model import StreetModel
from dso_agent.workers import Pool
from scenarios.loading import load_days
from scenarios.samples.generate import write_community
from scenarios.sheets.form import findings
from scenarios.sheets.reading import load_form
from stackelgrid.simulation.campaign import Campaign
from tests.command import stackelgrid

DATES = [dt.date(2024, 1, 27) + dt.timedelta(day) for day in range(9)]
DAYS = {"first": DATES[0], "last": DATES[-1], "processes": 1}


@pytest.fixture(scope="module")
def street(tmp_path_factory):
    return write_community(tmp_path_factory.mktemp("street"), homes=5, dates=DATES, seed=7).folder


@pytest.mark.parametrize("form", ["three-level", "capacity", "three-level+capacity", "modul3"])
def test_the_written_sheet_keeps_to_its_form_and_gives_what_was_reported(
    street, tmp_path, capsys, form
):
    design = api.design_sheet(street, form=form, capacity_share=0.2, draws=1, out=tmp_path, **DAYS)
    assert (
        stackelgrid(
            capsys, "check", tmp_path / "sheet.toml", "--form", tmp_path / "form.toml"
        ).status
        == 0
    )
    assert (
        json.loads((tmp_path / "sheet.json").read_text())["interactions"]
        == len(design.history)
        <= 30
    )

    flat, again = api.backtest(street, sheets=tmp_path / "sheet.toml", **DAYS).rules.values()
    assert again == design.backtest.rules["designed"]
    assert all(again.design_peak_kw <= one.design_peak_kw for one in design.backtest.rules.values())
    assert again.design_peak_kw < 0.95 * flat.design_peak_kw
    assert again.capacity_revenue <= 0.2 * again.revenue
    if form == "modul3":
        assert design.sheet.price == 0.07 and "neutral on the standard" in (
            tmp_path / "report.html"
        ).read_text("utf-8")
    else:
        assert again.price_paid == pytest.approx(0.07, rel=5e-3)
    [draw] = design.other_draws
    assert draw.flat != pytest.approx(flat.design_peak_kw) and design.cut_range[0] <= draw.cut
    if form != "capacity":
        assert design.other_days.days == len(DATES) - len(design.search_days) >= 3


def test_it_gets_the_relief_of_a_blind_search(street):
    design = api.design_sheet(street, form="three-level", draws=0, **DAYS)
    with Campaign(load_days(street, DATES)).started(Pool(), None, lambda *_: None) as runner:
        search(judge := Judge(runner, 0.0), trials=150)
    assert judge.flat_kw - design.overall.designed >= 0.95 * (judge.flat_kw - judge.best_kw) > 0


def test_windows_that_were_asked_keep_their_peak_though_the_price_paid_was_off(street):
    shapes, days = Shapes(load_form("three-level")), range(len(DATES))
    asked = shapes.drawn(100, np.random.default_rng(0))[:4]
    campaign, answers = Campaign(load_days(street, DATES), by_home=True), []
    with campaign.started(Pool(), None, lambda *_: None) as runner:
        for shape in asked:
            sheet = shapes.sheet(shape, 0.03, 0.0)
            home_kw = dict(enumerate(day.home_kw for day in runner.under_sheet("", sheet)))
            answers.append(Answer(campaign.operators, "verdict", sheet, shape, home_kw))
    model = StreetModel(shapes, answers, days, np.zeros(5, dtype=bool), answers[0].billed[0])
    price, peak, _ = model.predict(asked)
    assert min(price) > 0.04
    assert peak == pytest.approx([answer.peak for answer in answers], rel=1e-3)


def test_a_capacity_is_kept_by_a_milder_sheet_or_by_the_flat_one(street, tmp_path):
    lowest = api.design_sheet(street, form="capacity", draws=0, **DAYS)
    folder, text = shutil.copytree(street, tmp_path / "street"), (street / "dso.toml").read_text()

    def within(capacity_kw):
        (folder / "dso.toml").write_text(f"{text}\n[grid]\ncapacity_kw = {capacity_kw}\n")
        return api.design_sheet(folder, form="capacity", draws=0, **DAYS)

    mild = within((lowest.overall.flat + lowest.overall.designed) / 2)
    assert 0.9 < mild.overall.designed <= 1 < mild.overall.flat
    assert mild.history[mild.chosen].bill_change < lowest.history[lowest.chosen].bill_change / 2
    flat = within(1.01 * lowest.overall.flat)
    assert (flat.interactions, flat.sheet.capacity, flat.sheet.price) == (1, None, 0.07)


def test_a_stopped_design_goes_on_without_asking_again(tmp_path):
    street = write_community(tmp_path / "street", homes=3, dates=DATES, cost_share=0.4).folder
    flags, steps = DAYS | {"draws": 0, "last": DATES[5]}, []

    def stop(done, total, name):
        if done == 40:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        api.design_sheet(street, out=tmp_path / "out", progress=stop, **flags)
    resumed = api.design_sheet(
        street,
        out=tmp_path / "out",
        resume=True,
        progress=lambda *step: steps.append(step[2]),
        **flags,
    )
    assert all("from before" in step for step in steps[:40])
    assert resumed == api.design_sheet(street, **flags | {"processes": 2})


@pytest.mark.parametrize("name", ["three-level", "modul3"])
def test_every_shape_of_the_search_keeps_to_the_form(name):
    shapes, rng = Shapes(load_form(name)), np.random.default_rng(0)
    drawn = shapes.drawn(40, rng)
    for shape in np.r_[drawn, shapes.near(drawn, 40, rng)]:
        assert all(one.kept for one in findings(shapes.sheet(shape, 0.07, 0), shapes.form))


def test_a_form_whose_levels_cannot_cancel_is_refused(street, tmp_path):
    level = "[[level]]\nname = '{}'\nmin_ratio = {}\nmax_ratio = {}\nleast_hours = {}\n"
    text = level.format("high", 3, 4, 20) + level.format("low", 0.9, 1, 1)
    (tmp_path / "form.toml").write_text(text + "[neutral]\nprofiles = ['h0']")
    with pytest.raises(api.InputError, match=r"no sheet of whole hours.*widen the ratios"):
        api.design_sheet(street, form=tmp_path / "form.toml", **DAYS)


def test_the_model_knows_that_a_vehicle_cannot_charge_at_noon(street):
    operator = api.load_scenario(street).operator

    def answer(price):
        """A vehicle needs two of the night's slots, and a battery any one slot."""
        kw, night = np.zeros((2, 5, 24)), np.r_[0:6, 18:24]
        kw[0, 0, night[price[night].argsort()[:2]]] += 7
        kw[0, 0, price.argmin()] += 5
        return kw

    hours, rng = np.arange(24), np.random.default_rng(0)
    prices = [
        abs(hours - cheapest) / 100 + rng.uniform(0, 1e-3, 24) for cheapest in (2, 12, 21, 11)
    ]
    model = DayModel(operator, prices[:3], [*map(answer, prices[:3])], np.arange(5) < 1)
    foreseen_kw = model.meter_kw(np.array(prices))[0][:, 0]
    assert foreseen_kw[:3] == pytest.approx(
        np.array([answer(p)[0, 0] for p in prices[:3]]), abs=0.05
    )
    assert foreseen_kw[3, 6:18].sum() == pytest.approx(5, abs=1)
