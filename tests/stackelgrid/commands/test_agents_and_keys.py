"""`keys`, `dso` and `prosumer`, each in a folder of its own as on separate machines."""

import shutil
import socket
import stat
import sys
import tomllib
from concurrent.futures import FIRST_COMPLETED, wait

import pytest

from protocol.keys import read_pair, read_public
from stackelgrid import cli
from stackelgrid.outputs.stored import read_result
from tests.peers import free_address, until

NAMES = ("home-01", "home-02", "home-03")


@pytest.fixture
def here(monkeypatch, capsys, tmp_path):
    """Runs a command in this process, checks its status, and returns what it printed."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments, status=0):
        monkeypatch.setattr(sys, "argv", ["stackelgrid", *map(str, arguments)])
        with pytest.raises(SystemExit) as ending:
            cli.main()
        printed = "".join(capsys.readouterr())
        assert ending.value.code == status, printed
        return printed

    return run


def enrolled(folder):
    register = tomllib.loads((folder / "dso.toml").read_text())["connection"]
    return {entry["name"]: entry.get("public_key") for entry in register}


def test_keys_enrols_every_home_and_keeps_the_comments(here, scenario):
    before = (scenario / "dso.toml").read_text()
    printed = here("keys", scenario)
    after, keys = (scenario / "dso.toml").read_text(), enrolled(scenario)
    for name in NAMES:
        secret = scenario / "keys" / f"{name}.key_secret"
        assert keys[name] == read_pair(secret).public
        assert stat.S_IMODE(secret.stat().st_mode) == 0o600
        assert read_pair(secret).secret not in printed + after
    kept = [line for line in after.splitlines() if not line.startswith("public_key")]
    assert kept == before.splitlines()

    here("keys", scenario)
    assert enrolled(scenario) == keys
    here("keys", scenario, "--home", "home-02", "--replace")
    assert [enrolled(scenario)[name] == keys[name] for name in NAMES] == [True, False, True]


def test_keys_refuses_what_would_break_the_register(here, scenario):
    here("keys", scenario)
    here("keys", "--home", "home-01", "--keys", "own")
    keys, enrol = enrolled(scenario), ("keys", scenario, "--home")
    for arguments, complaint in [
        ((*enrol, "home-1"), 'Did you mean "home-01"'),
        ((*enrol, "home-01", "--public-key", "own/home-01.key"), "--replace"),
        ((*enrol, "home-01", f"--public-key={keys['home-02']}", "--replace"), "key of home-02"),
        ((*enrol, "home-01", "--public-key", "nonsense"), "neither a file nor a key"),
        (("keys", scenario, "--public-key", "own/home-01.key"), "one --home"),
        (("keys",), "whose keys"),
    ]:
        assert complaint in here(*arguments, status=2)
    assert enrolled(scenario) == keys


def test_running_without_keys_takes_insecure(here, scenario):
    assert "--insecure" in here("dso", scenario / "dso.toml", status=2)
    assert "--insecure" in here("prosumer", scenario / "prosumers/home-01.toml", status=2)


def test_the_dso_wants_one_key_for_each_name(here, scenario):
    here("keys", scenario, "--dso")
    assert "home-03: public_key is missing" in here("dso", scenario / "dso.toml", status=2)
    here("keys", scenario)
    shutil.copy(scenario / "keys/home-01.key", scenario / "keys/home-02.key")
    printed = here("dso", scenario / "dso.toml", "--public-keys", scenario / "keys", status=2)
    assert "home-02.key is the key of home-01 too" in printed


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        ("dso scenario/dso.toml --insecure --bind 5555", "tcp://HOST:PORT"),
        ("dso scenario/dso.toml --insecure --bind tcp://127.0.0.1:99999", "tcp://HOST:PORT"),
        ("dso scenario/dso.toml --insecure --bind TAKEN", "Cannot listen"),
        ("dso scenario/dso.toml --insecure --bind FREE --out scenario/dso.toml", "Give --out"),
        ("dso scenario/dso.toml --insecure --deadline nan", "--deadline"),
        ("dso missing.toml --insecure", "not found"),
        ("prosumer HOME --insecure --connect localhost", "tcp://HOST:PORT"),
        ("prosumer HOME --insecure --connect tcp://127.0.0.1:*", "names no port"),
        ("prosumer HOME HOME --insecure", "Give each home once"),
        ("run nowhere", "not found"),
        ("run scenario --max-interactions 0", "from 1 up"),
        ("run scenario --method paper --t-max never", '"auto"'),
    ],
)
def test_bad_input_is_explained(here, scenario, arguments, complaint):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        words = {
            "TAKEN": f"tcp://127.0.0.1:{taken.getsockname()[1]}",
            "FREE": free_address(),
            "HOME": scenario / "prosumers/home-01.toml",
        }
        assert complaint in here(*(words.get(word, word) for word in arguments.split()), status=2)


@pytest.mark.slow
def test_separate_machines_survive_a_killed_and_a_missing_home(
    here, start, scenario, expected, tmp_path
):
    (office := tmp_path / "office").mkdir()
    shutil.move(scenario / "dso.toml", office)
    here("keys", office, "--dso")
    for name in NAMES:
        (house := tmp_path / name).mkdir()
        shutil.move(scenario / f"prosumers/{name}.toml", house)
        here("keys", "--home", name, "--keys", house / "keys")
        here("keys", office, "--home", name, "--public-key", house / f"keys/{name}.key")
        shutil.copy(office / "keys/dso.key", house / "keys")
    shutil.rmtree(scenario)
    assert enrolled(office)["home-01"] == read_public(tmp_path / "home-01/keys/home-01.key")
    address = free_address()

    def home(name):
        return start("prosumer", f"{name}.toml", "--connect", address, cwd=tmp_path / name)

    dso = start("dso", "dso.toml", "--bind", address, "--join-deadline", 0.5, cwd=office)
    assert "home-01, home-02, home-03 (never connected)" in dso.ends_with(1).err

    homes = [home(name) for name in NAMES]
    dso = start("dso", "dso.toml", "--bind", address, "--resume", cwd=office)
    until(lambda: "interaction   1" in dso.err)
    homes[1].kill()
    until(lambda: "home-02: lost its connection" in dso.err)
    homes[1] = home("home-02")
    for process in (dso, *homes):
        process.ends_with(0)
    assert read_result(office / "out") == expected


def test_the_dso_needs_nothing_but_its_own_file(start, scenario, expected, tmp_path):
    (office := tmp_path / "office").mkdir()
    shutil.move(scenario / "dso.toml", office)
    address, out = free_address(), tmp_path / "out"
    dso = start("dso", "dso.toml", "--bind", address, "--out", out, "--insecure", cwd=office)
    homes = start("prosumer", *scenario.glob("prosumers/*"), "--connect", address, "--insecure")
    assert "WITHOUT keys" in dso.ends_with(0).err
    homes.ends_with(0)
    assert read_result(out) == expected and [path.name for path in office.iterdir()] == ["dso.toml"]


def test_a_register_that_disagrees_ends_both_sides_as_bad_input(start, scenario):
    register = scenario / "dso.toml"
    register.write_text(register.read_text().replace('["load", "pv"]', '["load", "ev"]'))
    address = free_address()
    home = start(
        "prosumer", scenario / "prosumers/home-02.toml", "--connect", address, "--insecure"
    )
    dso = start("dso", register, "--bind", address, "--insecure")
    assert f"{register}: [[connection]] home-02: devices lists load, ev" in dso.ends_with(2).err
    assert "the register lists load, ev, but the home has load, pv" in home.ends_with(2).err


def test_a_home_started_twice_is_told_and_the_result_says_so(start, host, three_homes, tmp_path):
    address, (first, *others) = free_address(), three_homes.homes
    flags = ("--bind", address, "--insecure", "--max-interactions", 2)
    dso = start("dso", three_homes.folder / "dso.toml", *flags)
    copies = [host(address, first) for _ in range(2)]
    [told] = wait(copies, 120, FIRST_COMPLETED).done
    assert "Run each home once" in str(told.result()[0])
    host(address, *others)
    assert "Warning: home-01 connected twice" in dso.ends_with(0).out
    assert any("home-01 connected twice" in one for one in read_result(tmp_path / "out").warnings)
