import csv
import datetime as dt
import json
import os
from itertools import pairwise
from pathlib import Path

import pytest
from toadr3.models import Event

from dso_agent.errors import RunError
from scenarios.errors import InputError
from stackelgrid.outputs.stored import read_result
from stackelgrid.report import write_outputs
from tests.command import stackelgrid
from tests.stackelgrid.results import LONG_DAY, ORDINARY_DAY, SHORT_DAY, make_result

DAYS = [
    (ORDINARY_DAY, 60, "2024-01-17T00:00:00+01:00", 24),
    (SHORT_DAY, 30, "2024-03-31T00:00:00+01:00", 23),
    (LONG_DAY, 60, "2024-10-27T00:00:00+02:00", 25),
    (LONG_DAY, 15, "2024-10-27T00:00:00+02:00", 25),
]


def rows_of(file):
    with file.open(encoding="utf-8-sig", newline="") as stream:
        return list(csv.DictReader(stream))


def test_a_result_comes_back_exactly_and_anyone_may_read_it(tmp_path):
    result = make_result()
    umask = os.umask(0o077)
    try:
        write_outputs(result, tmp_path)
    finally:
        os.umask(umask)
    assert read_result(tmp_path) == read_result(tmp_path / "result.json") == result
    modes = {file.name: file.stat().st_mode & 0o777 for file in tmp_path.iterdir()}
    assert modes == dict.fromkeys(["result.json", "tariff.csv", "bills.csv", "report.html"], 0o644)


def test_a_result_of_format_1_still_opens(tmp_path, capsys):
    frozen = Path(__file__).parent / "format-1"
    stored = json.loads((frozen / "result.json").read_text())
    assert read_result(frozen).tariff == stored["tariff"]
    assert stackelgrid(capsys, "report", frozen, "--out", tmp_path / "page.html").status == 0
    assert "home-02" in (tmp_path / "page.html").read_text()


def test_a_failed_write_keeps_the_earlier_result(tmp_path, monkeypatch):
    def disk_full(_):
        raise OSError(28, "No space left on device")

    write_outputs(make_result(seed=1), tmp_path)
    before = {file: file.read_bytes() for file in tmp_path.iterdir()}
    monkeypatch.setattr("os.fsync", disk_full)
    with pytest.raises(RunError, match="No space left"):
        write_outputs(make_result(seed=2), tmp_path)
    assert {file: file.read_bytes() for file in tmp_path.iterdir()} == before


def test_the_result_is_saved_even_if_another_file_cannot_be(tmp_path):
    (tmp_path / "tariff.csv").mkdir()
    with pytest.raises(RunError, match=r"tariff\.csv: cannot be written"):
        write_outputs(make_result(), tmp_path)
    assert read_result(tmp_path) == make_result()


@pytest.mark.parametrize(("date", "slot_minutes", "midnight", "hours"), DAYS)
def test_the_tariff_table_covers_the_day_without_a_gap(
    tmp_path, date, slot_minutes, midnight, hours
):
    result = make_result(date=date, slot_minutes=slot_minutes, currency="DKK")
    write_outputs(result, tmp_path)
    rows = rows_of(tmp_path / "tariff.csv")
    assert [float(row["tariff_per_kwh"]) for row in rows] == result.tariff
    assert (rows[0]["start"], rows[0]["currency"]) == (midnight, "DKK")
    assert all(one["end"] == following["start"] for one, following in pairwise(rows))
    edges = [dt.datetime.fromisoformat(t) for t in [midnight, *(row["end"] for row in rows)]]
    assert {end - start for start, end in pairwise(edges)} == {dt.timedelta(minutes=slot_minutes)}
    assert edges[-1] - edges[0] == dt.timedelta(hours=hours)


def test_the_bills_add_up_to_the_revenue(tmp_path):
    result = make_result(slot_minutes=15)
    write_outputs(result, tmp_path)
    rows = rows_of(tmp_path / "bills.csv")
    for column, revenue in (("bill", result.revenue), ("flat_bill", result.flat_revenue)):
        assert sum(float(row[column]) for row in rows) == pytest.approx(revenue, abs=2e-4)


def test_names_stay_text_in_a_spreadsheet(tmp_path):
    guarded = ["=1+1", "+49 30", "-x", "@SUM(A1)", "007", "1-2", "March 3", "TRUE", "＝1"]
    plain = ["Müller", 'a,"b";=c', "market-3"]
    write_outputs(make_result(12, names=guarded + plain), tmp_path)
    names = [row["name"] for row in rows_of(tmp_path / "bills.csv")]
    assert names == [f"'{name}" for name in guarded] + plain


@pytest.mark.parametrize(("date", "slot_minutes", "midnight", "hours"), DAYS)
def test_an_independent_library_accepts_the_event(
    tmp_path, capsys, date, slot_minutes, midnight, hours
):
    result = make_result(date=date, slot_minutes=slot_minutes, currency="CHF")
    write_outputs(result, tmp_path)
    event = Event.model_validate_json(stackelgrid(capsys, "export", tmp_path).out)
    # The library lets a misspelt type and a start without a zone pass, so these are spelt out.
    [descriptor] = event.payload_descriptors
    assert (descriptor.payload_type, descriptor.units, descriptor.currency) == (
        "PRICE",
        "KWH",
        "CHF",
    )
    assert event.interval_period.start == dt.datetime.fromisoformat(midnight)
    assert event.interval_period.duration * len(event.intervals) == dt.timedelta(hours=hours)
    assert [
        (interval.id, payload.type, payload.values)
        for interval in event.intervals
        for payload in interval.payloads
    ] == [(slot, "PRICE", [price]) for slot, price in enumerate(result.tariff)]


def test_every_file_can_be_made_again(tmp_path, capsys):
    write_outputs(make_result(), tmp_path)
    for name, command in {
        "report.html": ["report"],
        "tariff.csv": ["export", "--format=csv", "--out", tmp_path / "tariff.csv"],
        "bills.csv": ["export", "--format=bills", "--out", tmp_path / "bills.csv"],
    }.items():
        before = (tmp_path / name).read_bytes()
        (tmp_path / name).unlink()
        assert stackelgrid(capsys, *command, tmp_path).status == 0
        assert (tmp_path / name).read_bytes() == before


@pytest.mark.parametrize(
    ("option", "words"),
    [
        ("--out={}/result.json", "is the result itself"),
        ("--out={}", "cannot be written"),
        ("--program-id=a b", "not an OpenADR program id"),
    ],
)
def test_export_refuses_a_bad_option(tmp_path, capsys, option, words):
    write_outputs(make_result(), tmp_path)
    outcome = stackelgrid(capsys, "export", tmp_path, option.format(tmp_path))
    assert (outcome.status, outcome.out) == (2, "")
    assert words in outcome.err
    assert read_result(tmp_path) == make_result()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_result_that_went_through_a_windows_editor(tmp_path, encoding):
    result = make_result(names=["Müller"])
    (tmp_path / "result.json").write_text(
        result.model_dump_json(indent=1), encoding, newline="\r\n"
    )
    assert read_result(tmp_path) == result


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"format": 2, "tariff": "new"}, "Upgrade Stackelgrid"),
        ({"tariff": [0.07] * 23}, "tariff has 23 values, but the day has 24 slots"),
        ({"capacity_kw": []}, "capacity_kw has 0 values"),
        ({"objective": float("nan")}, "objective: Input should be a finite number"),
        ({"homes": []}, "homes is empty"),
        ({"currency": "=A1"}, "currency is not"),
        ({"horizon": {"date": "2024-01-17", "timezone": "Mars", "slot_minutes": 60}}, "time zone"),
        ({"horizon": {"date": "2024-01-17", "timezone": "UTC", "slot_minutes": 0}}, "slot_minutes"),
        ('{"format": 1, "tariff": [0.07], "objective": -1}', "is not the result of a run"),
        ("[]", "is not the result of a run"),
        ('{"format": 1, "tar', "is not valid JSON"),
        (None, "not found"),
    ],
)
def test_a_damaged_result_is_refused_by_name(tmp_path, change, words):
    if isinstance(change, dict):
        change = json.dumps(make_result().model_dump(mode="json") | change)
    if change is not None:
        (tmp_path / "result.json").write_text(change)
    with pytest.raises(InputError, match=rf"result\.json: .*{words}"):
        read_result(tmp_path)
