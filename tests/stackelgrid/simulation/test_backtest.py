"""`stackelgrid backtest`."""

import csv
import json
import re
import shutil

import numpy as np
import pytest

import stackelgrid as api
from household.controllers import controller_of
from household.tariff import Tariff
from scenarios.files.overrides import dates_between
from scenarios.samples.generate import write_community
from tests.command import stackelgrid

DAYS = {"first": "2024-03-28", "last": "2024-04-01"}
FLAGS = ("--from", DAYS["first"], "--to", DAYS["last"])
QUICK = "current,two-level,proportional,proposed"
FEEDER = """
[[feeder]]
name = "=north<"
capacity_kw = 6.0
history_kw = { file = "out/history.csv", column = "north" }
[history]
tariff = { file = "out/history.csv", column = "Tariff" }
offtake_kw = { file = "out/history.csv", column = "Offtake" }
paid = { file = "out/history.csv", column = "Paid" }
"""


@pytest.fixture(scope="module")
def street(tmp_path_factory):
    """Four homes over the spring's clock change, the first two on a feeder, and their back-test."""
    folder = tmp_path_factory.mktemp("street")
    write_community(
        folder, dates=dates_between(*DAYS.values()), homes=4, cost_share=0.5, stagger=0.005
    )
    text = (folder / "dso.toml").read_text().replace("# current = 0.07", "current = 0.08")
    text = re.sub(r'(name = "home-0[12]")', r'\1\nfeeder = "=north<"', text)
    (folder / "dso.toml").write_text(text + FEEDER)
    api.backtest(api.load_scenario(folder), **DAYS, rules=QUICK, processes=2, out=folder / "out")
    return folder


def stored(street):
    return api.Backtest.model_validate_json((street / "out/backtest.json").read_text())


def rows(street, name):
    return list(csv.DictReader((street / "out" / name).read_text("utf-8-sig").splitlines()))


def test_proposed_is_exactly_what_propose_says_from_the_same_history(street):
    *_, short_day, last_day = stored(street).rules["proposed"].days
    for day in (short_day, last_day):
        assert api.propose(street, date=day.date).tariff == day.tariff
    assert len(short_day.tariff) == 23
    assert np.ptp(last_day.tariff) > 0


def test_the_tables_agree_with_the_homes_asked_directly(street):
    judged = [api.load_scenario(street, date=d) for d in dates_between("2024-03-30", DAYS["last"])]
    home_kw = [
        np.array(
            [
                home.layout.offtake
                @ controller_of(home).schedule(
                    Tariff(tariff := day.operator.current_tariff), 0 * tariff
                )
                for home in day.homes
            ]
        )
        for day in judged
    ]
    north_kw = [kw[:2].sum(axis=0) for kw in home_kw]

    def column(file, name):
        return [float(row[name]) for row in rows(street, file) if row["rule"] == "current"]

    assert column("daily.csv", "peak_kw")[2:] == pytest.approx([kw.sum(0).max() for kw in home_kw])
    assert column("bills.csv", "bill") == pytest.approx(0.08 * np.hstack(home_kw).sum(1), abs=1e-6)
    assert column("summary.csv", "price_paid") == [0.08]
    assert column("feeders.csv", "peak_kw")[2:] == pytest.approx([kw.max() for kw in north_kw])
    assert column("summary.csv", "hours_over_capacity") == [(np.hstack(north_kw) > 6).sum()] != [0]


def test_a_feeder_s_name_stays_text_in_the_page_and_the_spreadsheet(street):
    page = (street / "out/report.html").read_text("utf-8")
    assert "<h3>=north&lt;</h3>" in page
    assert "Load-duration" in page
    assert rows(street, "feeders.csv")[0]["feeder"] == "'=north<"


def test_resuming_simulates_only_what_is_missing_or_changed(street, tmp_path, capsys):
    copy = shutil.copytree(street, tmp_path / "street")
    again = ("backtest", copy, *FLAGS, "--rules", QUICK, "--out", copy / "out", "--processes", 1)
    assert "--resume" in stackelgrid(capsys, *again).err

    def simulated():
        return re.findall(r"\] 2024-(\S+ \S+)\n", stackelgrid(capsys, *again, "--resume").err)

    (copy / "out/simulated-days/2024-04-01-proposed.json").write_text('{"inputs": "cut sh')
    assert simulated() == ["04-01 proposed"]
    assert stored(copy) == stored(street)

    profiles = copy / "prosumers/home-02-profiles.csv"
    profiles.write_text(re.sub(r"(03-31T19:00\+02:00,)[^,]+", r"\g<1>4.5", profiles.read_text()))
    learning = ("proportional", "proposed", "two-level")
    assert sorted(simulated()) == sorted(
        [f"03-31 {rule}" for rule in ("flat", "current", *learning)]
        + [f"04-01 {rule}" for rule in learning]
    )


@pytest.mark.slow
def test_asking_the_bundled_homes_beats_flat_at_the_same_price(tmp_path, capsys):
    day = ("--from", "2024-01-17", "--to", "2024-01-17")
    assert stackelgrid(capsys, "backtest", *day, "--out", tmp_path).status == 0
    rules = json.loads((tmp_path / "backtest.json").read_text())["rules"]
    peers = ["two-level", "proportional", "cancel-market"]
    assert list(rules) == ["flat", *peers, "proposed", "asked"]
    assert rules["asked"]["mean_peak_kw"] < 0.9 * rules["flat"]["mean_peak_kw"]
    assert rules["asked"]["price_paid"] == pytest.approx(0.07, rel=1e-3)


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (("--from", "2024-04-01", "--to", "2024-03-28"), "Swap them"),
        (("--from", "1.4.2024", "--to", "2024-03-28"), "--from is"),
        (("--from", "2020-01-01", "--to", "2024-03-28"), "at most 731"),
        (("--from", "2024-03-28", "--to", "2024-04-05"), "does not cover 2024-04-05"),
        ((*FLAGS, "--rules", "flat,vario"), '--rules has "vario"'),
        ((*FLAGS, "--warm-up", 5), "leaves none of 5 days"),
        ((*FLAGS, "--delay", 0), "--delay"),
    ],
)
def test_bad_flags_are_refused(street, tmp_path, capsys, flags, words):
    done = stackelgrid(capsys, "backtest", street, *flags, "--out", tmp_path)
    assert (done.status, words in done.err) == (2, True), done.err


def test_a_history_of_the_user_s_own_is_never_overwritten(street, tmp_path, capsys):
    (tmp_path / "history.csv").write_text("mine")
    assert (
        stackelgrid(capsys, "backtest", street, *FLAGS, "--out", tmp_path, "--overwrite").status
        == 2
    )
    assert (tmp_path / "history.csv").read_text() == "mine"
