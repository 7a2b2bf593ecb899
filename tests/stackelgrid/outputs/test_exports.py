"""`stackelgrid export` for controllers, from a run and from a proposal."""

import csv
import datetime as dt
import io
import json
import re
from itertools import pairwise

import numpy as np
import openadr3
import pytest
from pytest import approx
from toadr3.models import Event

from stackelgrid.report import write_outputs
from tests.command import stackelgrid
from tests.stackelgrid.outputs.test_files import DAYS, rows_of
from tests.stackelgrid.results import make_peak_result, make_result

RFC_3339 = re.compile(r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(Z|[+-]\d\d:\d\d)")
KEPT = ("format", "horizon", "currency", "tariff", "market_price", "capacity_price")
PRICES = {
    "evcc": lambda text: [rate["value"] for rate in json.loads(text)],
    "emhass": lambda text: json.loads(text)["load_cost_forecast"],
    "emhass-timed": lambda text: list(json.loads(text)["load_cost_forecast"].values()),
    "vse": lambda text: [price["grid"][0]["value"] for price in json.loads(text)["prices"]],
    "openadr": lambda text: [i["payloads"][0]["values"][0] for i in json.loads(text)["intervals"]],
    "csv": lambda text: [float(row["tariff_per_kwh"]) for row in csv.DictReader(io.StringIO(text))],
}
PRICES["openadr-3.1"] = PRICES["openadr"]


def write_proposal(result, folder, **changes):
    stored = result.model_dump(mode="json")
    proposal = {key: stored[key] for key in KEPT}
    proposal["expected_offtake_kw"] = stored["offtake_kw"]
    proposal["homes"] = [
        {"name": h.name, "tariff": h.tariff or result.tariff} for h in result.homes
    ]
    (folder / "proposal.json").write_text(json.dumps(proposal | changes))


def assert_covers(periods, slot_minutes, midnight, hours):
    assert all(RFC_3339.fullmatch(stamp) for period in periods for stamp in period)
    assert all(end == start for (_, end), (start, _) in pairwise(periods))
    edges = [dt.datetime.fromisoformat(t) for t in [periods[0][0], *(end for _, end in periods)]]
    assert edges[0] == dt.datetime.fromisoformat(midnight)
    assert {end - start for start, end in pairwise(edges)} == {dt.timedelta(minutes=slot_minutes)}
    assert edges[-1] - edges[0] == dt.timedelta(hours=hours)


@pytest.mark.parametrize(("date", "slot_minutes", "midnight", "hours"), DAYS)
def test_controllers_get_the_whole_day(tmp_path, capsys, date, slot_minutes, midnight, hours):
    result = make_result(date=date, slot_minutes=slot_minutes, currency="CHF")
    write_outputs(result, tmp_path)
    evcc, emhass, vse = (
        json.loads(stackelgrid(capsys, "export", tmp_path, "--format", name).out)
        for name in ("evcc", "emhass", "vse")
    )
    assert {tuple(rate) for rate in evcc} == {("start", "end", "value")}
    assert_covers([(rate["start"], rate["end"]) for rate in evcc], slot_minutes, midnight, hours)

    assert len(emhass["load_cost_forecast"]) * emhass["optimization_time_step"] == 60 * hours

    assert RFC_3339.fullmatch(vse["publication_timestamp"])
    periods = [(price["start_timestamp"], price["end_timestamp"]) for price in vse["prices"]]
    assert_covers(periods, slot_minutes, midnight, hours)
    grid = [price["grid"] for price in vse["prices"]]
    assert grid == [[{"unit": "CHF_kWh", "value": price}] for price in result.tariff]


@pytest.mark.parametrize("write", [write_outputs, write_proposal])
@pytest.mark.parametrize("name", PRICES)
def test_each_home_gets_its_own_tariff(tmp_path, capsys, write, name):
    result = make_peak_result(names=["a", "M\u00fcller"], stagger=0.005)
    write(result, tmp_path)
    common = stackelgrid(capsys, "export", tmp_path, "--format", name)
    assert PRICES[name](common.out) == result.tariff
    assert "--home NAME" in common.err
    own = stackelgrid(capsys, "export", tmp_path, "--format", name, "--home", "Mu\u0308ller")
    assert PRICES[name](own.out) == result.homes[1].tariff != result.tariff
    warning = {"emhass": "Use --format emhass-timed", "openadr-3.1": "refuse the target"}.get(name)
    assert warning in own.err if warning else own.err == ""


def test_without_a_stagger_a_home_gets_the_common_tariff(tmp_path, capsys):
    result = make_result()
    write_outputs(result, tmp_path)
    assert stackelgrid(capsys, "export", tmp_path).err == ""
    text = stackelgrid(capsys, "export", tmp_path, "--home", "home-02").out
    assert PRICES["openadr"](text) == result.tariff
    [target] = Event.model_validate_json(text).targets
    assert (target.type, target.values) == ("VEN_NAME", ["home-02"])


def test_a_target_is_a_plain_string_in_openadr_3_1(tmp_path, capsys):
    write_outputs(make_result(), tmp_path)
    old, new = (
        json.loads(stackelgrid(capsys, "export", tmp_path, "--home", "home-02", *flags).out)
        for flags in ((), ("--format", "openadr-3.1"))
    )
    stored = {"id": "1"} | dict.fromkeys(
        ("createdDateTime", "modificationDateTime"), "2024-01-16T12:00:00Z"
    )
    event = openadr3.Event.from_raw(new | stored)
    assert (event.targets, len(event.intervals)) == (["home-02"], 24)
    with pytest.raises(ValueError, match="targets"):
        openadr3.Event.from_raw(old | stored)


@pytest.mark.parametrize("write", [write_outputs, write_proposal])
@pytest.mark.parametrize("name", ["evcc", "emhass-timed", "openadr-3.1"])
def test_the_total_price_holds_the_market_the_levies_and_the_tax(tmp_path, capsys, write, name):
    market = np.linspace(-0.05, 0.3, 24)
    result = make_peak_result(stagger=0.005).model_copy(update={"market_price": market.tolist()})
    write(result, tmp_path)
    flags = ("--format", name, "--home", "home-02", "--total", "--levies", 0.1, "--vat", 0.25)
    done = stackelgrid(capsys, "export", tmp_path, *flags)
    assert PRICES[name](done.out) == approx(1.25 * (market + result.homes[1].tariff + 0.1))
    assert done.err == ""


def test_a_fixed_retail_price_stands_in_for_the_market(tmp_path, capsys):
    write_proposal(result := make_result(), tmp_path)
    done = stackelgrid(capsys, "export", tmp_path, "--format", "evcc", "--total", "--levies", 0.2)
    assert PRICES["evcc"](done.out) == approx(np.add(result.tariff, 0.2))
    assert "no market price" in done.err


@pytest.mark.parametrize("name", [*PRICES, "homes"])
def test_a_capacity_charge_is_passed_on_or_warned_of(tmp_path, capsys, name):
    write_proposal(make_result(), tmp_path, capacity_price=0.125)
    done = stackelgrid(capsys, "export", tmp_path, "--format", name)
    if name.startswith("emhass"):
        assert json.loads(done.out)["capacity_cost_per_kw"] == 0.125
    holds_it = name in ("emhass", "emhass-timed", "csv", "homes")
    assert ("0.125" in done.out) == holds_it
    assert ("capacity charge of 0.125 EUR per kW" in done.err) != holds_it


def test_bills_follow_from_each_homes_own_tariff(tmp_path, capsys):
    result = make_peak_result(slot_minutes=15, stagger=0.005)
    write_outputs(result, tmp_path)
    tariffs = rows_of(tmp_path / "home-tariffs.csv")
    for home, bill in zip(result.homes, rows_of(tmp_path / "bills.csv"), strict=True):
        own = np.array(
            [float(row["tariff_per_kwh"]) for row in tariffs if row["name"] == home.name]
        )
        assert own.tolist() == home.tariff
        assert float(bill["bill"]) == approx(own @ home.offtake_kw / 4, abs=1e-4)
        offsets = own - result.tariff
        assert float(bill["bill_from_stagger"]) == approx(offsets @ home.offtake_kw / 4, abs=1e-4)
    again = stackelgrid(capsys, "export", tmp_path, "--format", "homes").out
    assert again == (tmp_path / "home-tariffs.csv").read_text(encoding="utf-8")
    one = stackelgrid(capsys, "export", tmp_path, "--format", "bills", "--home", "home-02").out
    assert [line.split(",")[0] for line in one.splitlines()[1:]] == ['"home-02"']


def test_todays_tariff_stands_beside_flat_and_designed(tmp_path):
    result = make_peak_result(current=True)
    write_outputs(result, tmp_path)
    rows = rows_of(tmp_path / "tariff.csv")
    assert list(rows[0])[:4] == ["start", "end", "tariff_per_kwh", "currency"]
    assert [float(row["current_tariff_per_kwh"]) for row in rows] == result.current_tariff
    assert [float(row["flat_tariff_per_kwh"]) for row in rows] == result.flat_tariff
    billed = sum(float(row["current_bill"]) for row in rows_of(tmp_path / "bills.csv"))
    assert billed == approx(result.current_revenue, abs=1e-3)


@pytest.mark.parametrize(
    ("changes", "options", "words"),
    [
        ({}, ["--home", "home-2"], "no home is named 'home-2'.* such as 'home-02'"),
        ({}, ["--format", "bills"], "is a proposal"),
        ({}, ["--out", "{}/proposal.json"], "Give --out another file"),
        ({}, ["--total"], "needs a market price"),
        ({}, ["--levies", "0.1"], "Add --total"),
        ({}, ["--total", "--levies", "nan"], "--levies is nan"),
        ({}, ["--total", "--levies", "0.1", "--vat", "19"], "such as 0.19"),
        ({}, ["--total", "--format", "vse"], "holds the network tariff alone"),
        ({"market_price": [0.1]}, ["--total"], "market_price has 1 values"),
        ({"format": 2}, [], "Upgrade Stackelgrid"),
        ({"tariff": [0.07]}, [], "tariff has 1 values.* stackelgrid propose"),
        ({"tariff": [float("nan")] * 24}, [], "tariff.0: Input should be a finite number"),
        ({"homes": [{"name": "a", "tariff": []}]}, [], "homes.0.tariff has 0 values"),
    ],
)
def test_a_proposal_that_cannot_be_exported_says_why(tmp_path, capsys, changes, options, words):
    write_proposal(make_result(), tmp_path, **changes)
    outcome = stackelgrid(capsys, "export", tmp_path, *(o.format(tmp_path) for o in options))
    assert (outcome.status, outcome.out) == (2, "")
    assert re.search(words, outcome.err)


def test_a_folder_with_a_run_and_a_proposal_needs_a_choice(tmp_path, capsys):
    write_outputs(make_result(), tmp_path)
    write_proposal(make_result(), tmp_path, tariff=[0.5] * 24)
    assert "holds a run and a proposal" in stackelgrid(capsys, "export", tmp_path).err
    chosen = stackelgrid(capsys, "export", tmp_path / "proposal.json", "--format", "emhass")
    assert PRICES["emhass"](chosen.out) == [0.5] * 24
    assert stackelgrid(capsys, "report", tmp_path).status == 0
