"""Many homes on one machine: what they cost while idle, and what is said when they do not fit."""

import sys
from contextlib import closing

import pytest

from prosumer_agent.agent import Patience
from prosumer_agent.host import Switchboard, resident_for
from protocol.dialer import Dialer
from protocol.sockets import open_context
from stackelgrid.launch import resources
from stackelgrid.outputs.stored import read_result
from tests.command import stackelgrid
from tests.peers import ScriptedDso, free_address


def test_one_homes_message_costs_no_look_at_the_others(three_homes, monkeypatch):
    resident = resident_for(three_homes.homes[0])
    with open_context(200) as context, closing(Switchboard()) as switchboard:
        dso = ScriptedDso(context, "inproc://dso")
        with dso.socket:
            for _ in range(100):
                switchboard.add(context, dso.address, resident, Patience())
                dso.expect("hello")
            switchboard.dispatch(0)
            looked_at, look = set(), Dialer.has_message
            monkeypatch.setattr(Dialer, "has_message", lambda one: looked_at.add(one) or look(one))
            dso.welcome(), switchboard.dispatch(20), dso.expect("ready")
            assert len(looked_at) == 1


def test_homes_dial_in_turns_unless_nobody_gets_through(three_homes):
    resident = resident_for(three_homes.homes[0])
    with open_context(300) as context, closing(Switchboard(5000)) as switchboard:
        nobody = free_address()
        for _ in range(60):
            switchboard.add(context, nobody, resident, Patience())
        assert switchboard.free_lines() == 64
        switchboard.add(context, "inproc://dso", resident, Patience())
        assert switchboard.free_lines() == 4
        assert {one.dialer.socket.heartbeat_ivl for one in switchboard.agents} == {30_000}


@pytest.fixture
def unread(scenario):
    """1,000 files that would each be refused, if anyone took the time to read them."""
    for number in range(1000):
        (scenario / f"prosumers/{number}.toml").touch()
    return scenario


@pytest.mark.parametrize("command", ["run", "prosumer"])
@pytest.mark.parametrize(
    ("source", "text", "remedy"),
    [
        ("_PORT_RANGE", "60000\t60999\n", "has 1,000. Widen the range (sysctl"),
        ("_MEMINFO", "MemAvailable: 97656 kB\nSwapFree: 0 kB\n", "100 MB are free. Free more"),
    ],
)
def test_too_few_ports_or_too_little_memory_is_said_before_any_file_is_read(
    unread, capsys, monkeypatch, tmp_path, command, source, text, remedy
):
    (tmp_path / "system").write_text(text)
    monkeypatch.setattr(resources, source, tmp_path / "system")
    refused = stackelgrid(capsys, command, unread)
    assert refused.status == 2 and "1,003 homes" in refused.err and remedy in refused.err


def test_too_few_descriptors_are_said_before_any_file_is_read(unread, start):
    limits = ("sh", "-c", 'ulimit -n 256 && exec "$@"', "sh")
    [line] = start("run", unread, prefix=limits).ends_with(2).err.splitlines()
    assert "allows 256" in line and "ulimit -Hn" in line


@pytest.mark.parametrize("as_on_macos", [False, pytest.param(True, marks=pytest.mark.slow)])
def test_prosumer_takes_a_folder_and_shares_it_out(
    start, scenario, expected, tmp_path, capsys, as_on_macos
):
    address = free_address()
    assert stackelgrid(capsys, "keys", scenario).status == 0
    dso = start("dso", scenario / "dso.toml", "--bind", address)
    without_forks = (
        "import sys; from stackelgrid import cli; from dso_agent import workers; "
        "workers.FORKS = False; del sys.argv[1:4]; cli.main()"
    )
    arguments = ("prosumer", scenario, "--connect", address, "--processes", 2)
    homes = start(*arguments, prefix=(sys.executable, "-c", without_forks) * as_on_macos)
    assert homes.ends_with(0).err.count("the run is over") == 3
    dso.ends_with(0)
    assert read_result(tmp_path / "out") == expected


def test_a_folder_without_homes_is_bad_input(capsys, tmp_path):
    refused = stackelgrid(capsys, "prosumer", tmp_path, "--insecure")
    assert refused.status == 2 and "holds no .toml file" in refused.err
