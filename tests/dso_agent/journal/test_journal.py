"""The journal's file, and what may happen to a folder that already holds a run."""

import dataclasses
import json
import os
import shutil
import zipfile
from pathlib import Path

import numpy as np
import pytest

import stackelgrid
from dso_agent.community.observation import Observation, Round
from dso_agent.journal.fingerprint import digest, fingerprint_of
from dso_agent.journal.journal_file import Contents, Journal, read_journal
from dso_agent.settings import Settings
from scenarios.errors import InputError
from scenarios.loading import load_scenario
from stackelgrid.outputs import run_folder
from stackelgrid.outputs.run_folder import Earlier, journal_in

FROZEN = Path(__file__).with_name("format-1")
FINGERPRINT = {"--seed": "0"}


def observation(number):
    rng = np.random.default_rng(number)
    rounds = tuple(Round(rng.random(2), rng.random((2, 2))) for _ in range(2))
    actions = (rng.random(6), None)
    return Observation("probe", rng.random(2), -1 / 3, rounds, actions, 2 * number, ("ben",))


def write(folder, interactions=2):
    path = folder / "journal.jsonl"
    with Journal(path, Contents(FINGERPRINT)) as journal:
        for number in range(1, interactions + 1):
            journal.note_round(), journal.note_round()
            journal.append(observation(number))
    return path


def test_observations_come_back_to_the_bit(tmp_path):
    contents = read_journal(write(tmp_path))
    np.testing.assert_equal(
        [dataclasses.asdict(one) for one in contents.finished],
        [dataclasses.asdict(observation(number)) for number in (1, 2)],
    )
    assert (contents.fingerprint, contents.rounds_asked) == (FINGERPRINT, 4)


def test_an_interaction_is_synced_before_append_returns(tmp_path, monkeypatch):
    path, synced = tmp_path / "journal.jsonl", []
    with Journal(path, Contents(FINGERPRINT)) as journal:
        monkeypatch.setattr(os, "fsync", lambda _: synced.append(len(read_journal(path).finished)))
        journal.append(observation(1))
    assert synced == [1]


def test_a_journal_cut_at_any_byte_keeps_its_whole_lines_and_goes_on(tmp_path, monkeypatch):
    monkeypatch.setattr(os, "fsync", lambda _: None)
    path = write(tmp_path)
    whole = path.read_bytes()
    for size in range(len(whole)):
        # A power cut can also leave zeros where data never arrived.
        path.write_bytes(whole[:size] + bytes(size % 3))
        lines = [json.loads(line)["kind"] for line in whole[:size].split(b"\n")[:-1]]
        with Journal(path, read_journal(path) or Contents(FINGERPRINT)) as journal:
            assert len(journal.finished) == lines.count("interaction")
            assert journal.rounds_asked == lines.count("round")
            journal.append(observation(9))
        assert len(read_journal(path).finished) == lines.count("interaction") + 1


def test_damage_before_the_end_is_refused_and_left_alone(tmp_path):
    path = write(tmp_path)
    damaged = path.read_bytes().replace(b"-0.333", b"-0.433", 1)
    path.write_bytes(damaged)
    with pytest.raises(InputError, match="line 4 is damaged"):
        enter(tmp_path, resume=True)
    assert path.read_bytes() == damaged


def test_a_later_format_is_refused_by_number(tmp_path):
    (tmp_path / "journal.jsonl").write_text('{"format": 2}\n')
    with pytest.raises(InputError, match="has format 2"):
        enter(tmp_path, resume=True)


def test_a_journal_of_format_1_still_resumes(tmp_path):
    shutil.copy(FROZEN / "journal.jsonl", tmp_path)
    recorded = read_journal(FROZEN / "journal.jsonl").finished
    result = stackelgrid.run(FROZEN, out=tmp_path, resume=True, max_interactions=3)
    assert [step.tariff for step in result.history[:2]] == [one.tariff.tolist() for one in recorded]
    assert result.flat_offtake_kw == pytest.approx([3.0] * 24)


def enter(folder, fingerprint=FINGERPRINT, budget=9, **earlier):
    with journal_in(folder, fingerprint, budget, Earlier(**earlier)) as journal:
        return len(journal.finished)


def snapshot(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.mark.parametrize(
    ("files", "options", "complaint"),
    [
        ("journal", {}, "an unfinished run"),
        ("journal result", {}, "a finished run"),
        ("result", {}, "a finished run"),
        ("result", {"resume": True}, "no journal"),
        ("journal", {"resume": True, "fingerprint": {"--seed": "1"}}, r"--seed \(it was 0\)"),
        ("journal", {"resume": True, "budget": 1}, "--max-interactions 2"),
        ("journal", {"resume": True, "overwrite": True}, "Choose one"),
    ],
)
def test_nothing_is_overwritten_silently(tmp_path, files, options, complaint):
    if "journal" in files:
        write(tmp_path)
    if "result" in files:
        (tmp_path / "result.json").write_text("{}")
    before = snapshot(tmp_path)
    with pytest.raises(InputError, match=complaint):
        enter(tmp_path, **options)
    assert snapshot(tmp_path) == before


def test_overwriting_spares_the_users_own_files(tmp_path):
    write(tmp_path)
    for name in ("result.json", "report.html", "notes.txt"):
        (tmp_path / name).write_text("old")
    assert enter(tmp_path, overwrite=True) == 0
    assert set(snapshot(tmp_path)) == {"journal.jsonl", "notes.txt"}


def test_archiving_resumes_what_it_can_and_keeps_the_rest(tmp_path):
    write(tmp_path)
    assert enter(tmp_path, resume=True, archive=True) == 2
    assert enter(tmp_path, {"--seed": "1"}, resume=True, archive=True) == 0
    write(tmp_path)
    (tmp_path / "result.json").write_text("finished")
    assert enter(tmp_path, resume=True, archive=True) == 0
    assert set(snapshot(tmp_path)) == {"journal.jsonl", "earlier-run-1.zip", "earlier-run-2.zip"}
    with zipfile.ZipFile(tmp_path / "earlier-run-2.zip") as archive:
        assert archive.read("result.json") == b"finished"


def test_a_run_that_asked_nothing_is_in_nobodys_way(tmp_path):
    write(tmp_path, interactions=0)
    assert enter(tmp_path, {"--seed": "1"}) == 0


def test_one_folder_takes_one_run_at_a_time(tmp_path, monkeypatch):
    monkeypatch.setattr(run_folder, "_LOCK_WAIT_S", 0)
    with journal_in(tmp_path, FINGERPRINT, 9, Earlier()), pytest.raises(InputError, match="in use"):
        enter(tmp_path, overwrite=True)


@pytest.mark.parametrize(
    ("file", "old", "new", "changed"),
    [
        ("dso.toml", "mu = 100", "mu = 100.0  # as before", None),
        ("dso.toml", "mu = 100", "mu = 101", "[objective]"),
        ("dso.toml", "2024-01-17", "2024-01-18", "[horizon]"),
        ("dso.toml", "capacity_kw = 9.0", "capacity_kw = 8.0", "[grid]"),
        ("dso.toml", "[grid]", "[tariff]\nmax = 0.2\n[grid]", "[tariff]"),
        ("dso.toml", 'devices = ["load"]', "", "[[connection]]"),
        ("prosumers/ada.toml", "sensitivity = 8.0", "sensitivity = 9.0", "the homes' files"),
    ],
)
def test_a_change_of_value_is_noticed_and_named(tmp_path, file, old, new, changed):
    def fingerprint():
        scenario = load_scenario(folder)
        return fingerprint_of(scenario.operator, Settings(), None, digest(scenario.homes))

    folder = shutil.copytree(FROZEN, tmp_path / "copy")
    before, text = fingerprint(), (folder / file).read_text()
    assert old in text
    (folder / file).write_text(text.replace(old, new))
    differing = [part for part, value in fingerprint().items() if before[part] != value]
    assert differing == ([changed] if changed else [])


def test_a_larger_budget_goes_on_where_the_last_one_ran_out(three_homes, tmp_path):
    short = stackelgrid.run(three_homes, out=tmp_path, max_interactions=2)
    assert (short.stop_reason, short.interactions) == ("budget", 2)
    resumed = stackelgrid.run(three_homes, out=tmp_path, resume=True)
    unbroken = stackelgrid.run(three_homes)
    counts = {"rounds": True, "history": {"__all__": {"rounds"}}}
    assert resumed.model_dump(exclude=counts) == unbroken.model_dump(exclude=counts)
    # The short run asked its own best tariff without the signal, and that round counts.
    assert resumed.rounds == unbroken.rounds + (short.tariff != short.flat_tariff)
