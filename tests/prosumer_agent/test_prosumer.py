"""A real prosumer agent against a DSO that is wrong, restarted or gone."""

import dataclasses
import math
import socket
import time

import msgpack
import numpy as np
import pytest

from household.projection import ProjectionError
from household.tariff import Tariff
from prosumer_agent import agent
from prosumer_agent.agent import DsoFailed, DsoGone
from prosumer_agent.host import Resident
from prosumer_agent.response import Responder
from scenarios.errors import InputError
from tests.peers import ScriptedDso, free_address, message, packed, unpacked, until


@pytest.fixture
def home(three_homes):
    return three_homes.homes[0]


@pytest.fixture
def dso(peer_context):
    return ScriptedDso(peer_context)


@pytest.mark.parametrize(
    ("shares", "wants", "schedule"),
    [(True, "schedule", True), (True, "offtake", False), (False, "schedule", False)],
)
def test_a_schedule_leaves_only_if_both_sides_want_it(dso, host, home, shares, wants, schedule):
    served = host(dso.address, dataclasses.replace(home, shares_schedule=shares))
    assert dso.admit(wants=wants)["devices"] == (sorted(home.layout.devices) if schedule else None)
    dso.ask(41)
    answer = dso.expect("answer")
    expected = Responder(home).answer(Tariff(np.full(24, 0.07)), np.zeros(24), schedule).values_kw
    assert answer["query"] == 41 and unpacked(answer["values_kw"]) == expected.tolist()
    dso.say("goodbye", outcome="finished")
    assert served.result(30) == []


def query(tariff, **changes):
    fields = {"version": 1, "type": "query", "id": 1, "congestion_signal": bytes(8 * 24)}
    return [msgpack.packb(fields | {"tariff": packed(tariff)} | changes)]


def welcome(**changes):
    day = {"date": "2024-01-17", "timezone": "UTC", "slot_minutes": 60, "slots": 24}
    return [message("welcome", wants="schedule", **(day | changes))]


@pytest.mark.parametrize(
    ("frames", "complaint"),
    [
        ([b"\xc1"], "malformed"),
        ([*query([0.07] * 24), b"more"], "2 frames"),
        ([message("hello", name="dso")], "malformed"),
        (query([0.07] * 24, send="sensitivity"), "malformed"),
        (query([0.07] * 20_000), "oversized"),
        (query([math.nan] * 24), "non-finite"),
        (query([0.07] * 25), "wrong length"),
        (query([0.07] * 24, congestion_signal=bytes(8)), "wrong length"),
        (query([0.07] * 24, version=3), "wrong version"),
        (welcome(slots=25), "wrong length"),
        (welcome(slot_minutes=1), "malformed"),
        (welcome(date="2024-02-30"), "malformed"),
        (welcome(date="9999-12-31"), "unknown day"),
        (welcome(timezone="Europe/Atlantis"), "unknown day"),
        (welcome(timezone="Europe"), "unknown day"),
        (welcome(timezone="../UTC"), "unknown day"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_message_gets_no_answer(dso, host, home, caplog, frames, complaint):
    host(dso.address, home)
    dso.admit()
    dso.send(*frames)
    dso.ask(2)
    assert dso.expect("answer")["query"] == 2
    [line] = caplog.messages
    assert line.startswith(f"{home.name}: refused a message from the DSO") and complaint in line


def test_a_query_before_the_welcome_gets_no_answer(dso, host, home, caplog):
    host(dso.address, home)
    dso.expect("hello")
    dso.ask(1), dso.welcome(), dso.expect("ready")
    assert "out of turn" in caplog.text


def test_it_dials_again_after_a_frame_too_large_to_read(dso, host, home, monkeypatch):
    monkeypatch.setattr(agent, "_REDIAL_S", 0.5)
    host(dso.address, home)
    dso.admit()
    dso.send(bytes(3 * 2**20))
    dso.admit(), dso.ask(2)
    assert dso.expect("answer")["query"] == 2


def test_it_may_start_first_and_outlives_a_restart_of_the_dso(peer_context, host, home):
    address, answers = free_address(), []
    host(address, home)
    time.sleep(0.3)

    def rebound():
        with socket.socket() as probe:
            free = probe.connect_ex(("127.0.0.1", int(address.rpartition(":")[2]))) != 0
        return free and ScriptedDso(peer_context, address)

    for _ in range(2):
        dso = until(rebound)
        dso.admit(), dso.ask(1)
        answers.append(dso.expect("answer"))
        dso.socket.close(0)
    assert answers[0] == answers[1]


@pytest.mark.parametrize("ever_there", [False, True])
def test_it_gives_up_on_a_dso_that_is_gone(dso, host, home, ever_there):
    served = host(dso.address if ever_there else free_address(), home, absent_s=1)
    if ever_there:
        dso.admit(), dso.socket.close(0)
    [failure] = served.result(30)
    assert isinstance(failure, DsoGone) and "could not be reached" in str(failure)


def test_a_dso_that_computes_for_long_is_not_gone(dso, host, home):
    host(dso.address, home, absent_s=0.5)
    dso.admit()
    time.sleep(1.5)
    dso.ask(1), dso.expect("answer")


def test_it_gives_up_on_a_dso_that_is_stuck(dso, host, home, monkeypatch):
    monkeypatch.setattr(agent, "_NUDGE_S", 0.2)
    served = host(dso.address, home, idle_s=2)
    dso.admit(), dso.expect("hello")
    [failure] = served.result(30)
    assert isinstance(failure, DsoGone) and "said nothing" in str(failure)


def test_a_failed_run_is_a_failure_here_too(dso, host, home):
    served = host(dso.address, home)
    dso.admit(), dso.say("goodbye", outcome="failed")
    assert isinstance(served.result(30)[0], DsoFailed)


def test_an_error_in_the_file_stays_at_home(dso, host):
    def load(_horizon):
        raise InputError("ada.toml: [ev] needs 40.0 kWh")

    served = host(dso.address, Resident("ada", load, None))
    dso.expect("hello"), dso.welcome()
    assert dso.expect("unable") == {"version": 1, "type": "unable", "query": None}
    assert "40.0 kWh" in str(served.result(30)[0])


def test_a_failed_solve_stays_at_home(dso, host, home, monkeypatch):
    def fail(*_):
        raise ProjectionError("a limit of 7.4 kW")

    monkeypatch.setattr(Responder, "answer", fail)
    host(dso.address, home)
    dso.admit(), dso.ask(5)
    assert dso.expect("unable") == {"version": 1, "type": "unable", "query": 5}


def test_it_reaches_a_host_name_with_only_an_ipv6_address(peer_context, host, home, monkeypatch):
    try:
        socket.create_server(("::1", 0), family=socket.AF_INET6).close()
    except OSError:
        pytest.skip("this machine has no IPv6 loopback")
    loopback = socket.getaddrinfo("::1", None)
    monkeypatch.setattr(socket, "getaddrinfo", lambda *_: loopback)
    dso = ScriptedDso(peer_context, "tcp://[::1]:*")
    host(dso.address.replace("[::1]", "six.localhost"), home)
    assert dso.admit()["type"] == "ready"


def test_a_host_name_with_both_kinds_of_address_reaches_a_dso_on_ipv4(dso, host, home):
    host(dso.address.replace("127.0.0.1", "localhost"), home)
    assert dso.admit()["type"] == "ready"


def test_a_home_falls_back_to_version_1_once(dso, host, home):
    served = host(dso.address, home)
    assert dso.expect("hello")["version"] == 2
    dso.say("refusal", reason="version", detail="wrong version")
    assert dso.expect("hello")["version"] == 1
    dso.welcome(wants="offtake")
    assert dso.expect("ready") == {"version": 1, "type": "ready", "devices": None}
    dso.ask(1)
    assert set(dso.expect("answer")) == {"version", "type", "query", "values_kw"}
    dso.say("refusal", reason="version", detail="nor that one")
    assert "nor that one" in str(*served.result(30))


def test_version_2_carries_the_charge_and_the_injection(dso, host, home):
    host(dso.address, home)
    assert dso.admit(version=2, wants="offtake")["reads_charge"]
    prices = {"tariff": packed([0.07] * 24), "congestion_signal": bytes(8 * 24)}
    dso.say("query", version=2, id=1, **prices, capacity_price=100.0, paid_kw=4.0)
    answer = dso.expect("answer")
    assert max(unpacked(answer["values_kw"])) == pytest.approx(4.0)
    assert max(unpacked(answer["injection_kw"])) > 0
