"""What was written against the release keeps working, and what it stored still opens.

The release is the real one, from the repository's history. `test_docker.py` brings its compose file
up; here that file is only read.
"""

import json
import shlex
import shutil
from pathlib import Path

import numpy as np
import pytest
import typer.main
import yaml

import stackelgrid as api
from prosumer_agent.response import Responder
from scripts.versions import CHECKOUT
from stackelgrid.cli import build_app
from stackelgrid.outputs.stored import read_result
from tests.command import stackelgrid
from tests.peers import free_address

SCRIPT, SURFACE = (Path(__file__).with_name(name) for name in ("users_script.py", "surface.py"))
RUNS = {
    "hybrid": {},
    "meter": {"method": "meter", "max_interactions": 8, "seed": 1},
    "paper": {"method": "paper", "max_interactions": 12, "k": 2, "t_max": 5, "known_limits": True},
    "bundled": {"max_interactions": 2},
}
"""The folders that the user's script writes, and their settings."""


@pytest.fixture(scope="module")
def stored(release, released_street, tmp_path_factory):
    out = tmp_path_factory.mktemp("stored")
    (out / "printed").write_text(release.python(SCRIPT, released_street, out))
    return out


def assert_same_run(ours, theirs):
    ours, theirs = read_result(ours), read_result(theirs)
    assert (ours.interactions, ours.stop_reason) == (theirs.interactions, theirs.stop_reason)
    np.testing.assert_allclose(ours.tariff, theirs.tariff, rtol=0, atol=1e-9)


def assert_holds(ours, theirs):
    """Later releases may add keys."""
    if isinstance(theirs, dict):
        for key, value in theirs.items():
            assert_holds(ours[key], value)
    elif isinstance(theirs, list):
        for pair in zip(ours, theirs, strict=True):
            assert_holds(*pair)
    else:
        assert ours == theirs


def test_a_script_on_its_api_runs_and_finds_the_same_tariffs(released_street, stored, tmp_path):
    printed = CHECKOUT.python(SCRIPT, released_street, tmp_path)
    assert printed == (stored / "printed").read_text() and printed.endswith("InputError\n")
    for run in RUNS:
        assert_same_run(tmp_path / run, stored / run)


@pytest.mark.parametrize("which", ["release", "second_release"])
def test_its_names_arguments_flags_and_defaults_are_all_there(request, which):
    release = request.getfixturevalue(which)
    theirs, ours = (json.loads(version.python(SURFACE)) for version in (release, CHECKOUT))
    assert {"run(seed)", "dso --bind", "run --method meter", "keys argument 0"} < set(theirs)
    assert {name: ours.get(name, "gone") for name in theirs} == theirs


def test_its_scenarios_open_and_its_compose_file_is_not_called_stale(
    release, released_street, capsys
):
    samples = (path.parent for path in release.source.glob("*/**/dso.toml"))
    for folder in (released_street, *samples):
        checked = stackelgrid(capsys, "check", folder)
        assert checked.status == 0 and "docker-compose.yml" not in checked.err, checked.err


@pytest.mark.parametrize("run", RUNS)
def test_its_journal_cut_short_is_resumed(released_street, stored, tmp_path, monkeypatch, run):
    lines = (stored / run / "journal.jsonl").read_bytes().splitlines(keepends=True)
    ends = [place for place, line in enumerate(lines) if json.loads(line)["kind"] == "interaction"]
    kept, torn = ends[: len(ends) // 2], ends[len(ends) // 2]
    (tmp_path / "journal.jsonl").write_bytes(b"".join([*lines[:torn], lines[torn][:100]]))

    asked, answer = [], Responder.answer
    monkeypatch.setattr(
        Responder, "answer", lambda *given: asked.append(given[1].price.tolist()) or answer(*given)
    )
    api.run(None if run == "bundled" else released_street, out=tmp_path, resume=True, **RUNS[run])
    assert_same_run(tmp_path, stored / run)
    # The first is flat, and is asked once more, without the congestion signal.
    again = [place for place in kept[1:] if json.loads(lines[place])["tariff"] in asked]
    assert asked and not again


@pytest.mark.parametrize("run", RUNS)
def test_its_results_open_whole(stored, tmp_path, capsys, run):
    folder = shutil.copytree(stored / run, tmp_path / run)
    written = json.loads((folder / "result.json").read_text())
    assert_holds(read_result(folder).model_dump(mode="json"), written)
    for kind, file in (("csv", "tariff.csv"), ("bills", "bills.csv")):
        exported = stackelgrid(capsys, "export", folder, "--format", kind).out
        assert exported.encode() == (folder / file).read_bytes()
    (folder / "report.html").unlink()
    assert stackelgrid(capsys, "report", folder).status == 0
    assert written["homes"][-1]["name"] in (folder / "report.html").read_text()


def test_its_result_gives_the_same_event(release, stored, capsys):
    theirs = release.stackelgrid("export", stored / "hybrid")
    assert json.loads(stackelgrid(capsys, "export", stored / "hybrid").out) == json.loads(theirs)


@pytest.mark.parametrize("released", ["homes", "dso"])
def test_its_agents_work_with_ours_and_with_its_keys(
    release, released_street, stored, start, tmp_path, released
):
    address, files = free_address(), sorted(released_street.glob("prosumers/*.toml"))
    of_dso, of_homes = (release, CHECKOUT) if released == "dso" else (CHECKOUT, release)
    dso = start("dso", released_street / "dso.toml", "--bind", address, env=of_dso.environment)
    start("prosumer", *files, "--connect", address, env=of_homes.environment).ends_with(0)
    assert "with keys" in dso.ends_with(0).err
    assert_same_run(tmp_path / "out", stored / "hybrid")


def test_its_homes_take_part_in_the_peak_goal(release, released_street, start, tmp_path):
    address, files = free_address(), sorted(released_street.glob("prosumers/*.toml"))
    flags = ("--bind", address, "--goal", "peak", "--max-interactions", 5)
    dso = start("dso", released_street / "dso.toml", *flags)
    start("prosumer", *files, "--connect", address, env=release.environment).ends_with(0)
    dso.ends_with(0)
    with_ours = api.run(released_street, goal="peak", max_interactions=5)
    np.testing.assert_allclose(read_result(tmp_path / "out").tariff, with_ours.tariff, atol=1e-9)


def test_its_compose_and_stack_files_name_what_we_still_have(release, released_street):
    ours = yaml.safe_load((CHECKOUT.source / "docker-compose.yml").read_text())["services"]
    theirs = yaml.safe_load((release.source / "docker-compose.yml").read_text())["services"]
    for name, service in theirs.items():
        assert service["entrypoint"] == ours[name]["entrypoint"]

    for file in (released_street / "docker-compose.yml", release.source / "stack.yml"):
        for service in yaml.safe_load(file.read_text())["services"].values():
            if line := service["command"]:
                name, *rest = shlex.split(line.replace("${STACKELGRID_OPTIONS:-}", ""))
                command = typer.main.get_command(build_app([name])).commands[name]
                assert command.make_context(name, rest).params["keys"]
