"""Both promises for what release b66ff75 added: proposals, back-tests, exports and Python names."""

import json
import shutil
from pathlib import Path

import pytest

import stackelgrid as api
from scripts.versions import CHECKOUT
from stackelgrid.outputs.stored import read_result
from tests.command import stackelgrid
from tests.promises.test_release import assert_holds

SCRIPT = Path(__file__).with_name("second_script.py")
DAYS = ("--from", "2024-03-29", "--to", "2024-04-01")
HISTORY = """
[history]
tariff = 0.07
offtake_kw = { file = "prosumers/home-01-profiles.csv", column = "Load" }
"""


@pytest.fixture(scope="module")
def street(second_release, tmp_path_factory):
    folder = tmp_path_factory.mktemp("second") / "street"
    flags = ("--homes", 3, "--cost-share", 0.4, "--stagger", 0.005)
    second_release.stackelgrid("init", folder, *DAYS, *flags)
    text = (folder / "dso.toml").read_text().replace("# current = 0.07", "current = 0.08")
    (folder / "dso.toml").write_text(text + HISTORY)
    return folder


@pytest.fixture(scope="module")
def stored(second_release, street, tmp_path_factory):
    out = tmp_path_factory.mktemp("stored")
    (out / "printed").write_text(second_release.python(SCRIPT, street, out))
    return out


def test_a_script_on_its_api_runs_and_its_fixed_rules_bill_the_same(street, stored, tmp_path):
    # That release sent the fixed rules without the stagger, which was unfair to them.
    street = shutil.copytree(street, tmp_path / "street")
    text = (street / "dso.toml").read_text()
    (street / "dso.toml").write_text(text.replace("\nstagger = ", "\n# stagger = "))
    assert CHECKOUT.python(SCRIPT, street, tmp_path) == (stored / "printed").read_text()
    ours, theirs = (
        json.loads((out / "backtest/backtest.json").read_text())["rules"]
        for out in (tmp_path, stored)
    )
    assert list(ours) == list(theirs) == ["flat", "current", "two-level", "proportional"]
    for rule, result in theirs.items():
        assert ours[rule]["bills"] == pytest.approx(result["bills"], abs=1e-6)
        for our_day, day in zip(ours[rule]["days"], result["days"], strict=True):
            assert our_day["offtake_kw"] == pytest.approx(day["offtake_kw"], abs=1e-6)
    for table in (stored / "backtest").glob("*.csv"):
        heading = table.read_text("utf-8").partition("\n")[0]
        assert (tmp_path / "backtest" / table.name).read_text("utf-8").startswith(heading)


@pytest.mark.parametrize("kind", ["Backtest", "Proposal", "Result"])
def test_what_it_stored_opens_whole(stored, kind):
    [file] = stored.glob(f"*/{kind.lower()}.json")
    opened = getattr(api, kind).model_validate_json(file.read_text())
    assert_holds(opened.model_dump(mode="json"), json.loads(file.read_text()))


def test_its_back_test_is_resumed_with_no_day_that_its_code_simulated(
    street, stored, tmp_path, capsys
):
    out = shutil.copytree(stored / "backtest", tmp_path / "out")
    flags = ("--rules", "flat", "--delay", 1, "--out", out, "--processes", 1, "--resume")
    kept = [
        stackelgrid(capsys, "backtest", street, *DAYS, *flags).err.count("(from before)")
        for _ in range(2)
    ]
    assert kept == [0, 4]


def test_its_journal_of_the_peak_goal_goes_on(street, stored, tmp_path):
    out = shutil.copytree(stored / "peak", tmp_path / "out")
    longer = api.run(street, date="2024-03-31", max_interactions=5, out=out, resume=True)
    assert longer.history[:4] == read_result(stored / "peak").history and longer.interactions == 5


@pytest.mark.slow
@pytest.mark.parametrize("folder", ["peak", "proposal"])
def test_its_exports_are_the_same(second_release, stored, capsys, folder):
    kinds = ["openadr", "evcc", "emhass", "vse", "csv", "homes"] + ["bills"] * (folder == "peak")
    for kind in kinds:
        command = ("export", stored / folder, "--format", kind, "--home", "home-02")
        ours, theirs = stackelgrid(capsys, *command).out, second_release.stackelgrid(*command)
        undated = (
            [line for line in text.splitlines() if "publication_timestamp" not in line]
            for text in (ours, theirs)
        )
        assert next(undated) == next(undated)
