"""A key is bound to one name, and whoever is turned away learns why."""

import dataclasses
import socket
import threading

import pytest

from prosumer_agent.agent import DsoGone
from prosumer_agent.host import Resident
from protocol.dialer import Credentials
from protocol.keys import KeyPair
from scenarios.errors import InputError
from tests.peers import until


@pytest.mark.parametrize(
    ("secure", "own", "dso", "cause"),
    [
        (True, "stranger", "dso", "not enrolled"),
        (True, "ada", "stranger", "dso.key is the wrong key"),
        (True, "ben", "dso", "its key belongs to ben, not ada"),
        (True, None, None, "requires keys"),
        (False, "ada", "dso", "runs without keys"),
    ],
)
def test_a_refused_home_is_told_the_cause(station, host, three_homes, secure, own, dso, cause):
    post = station(secure)
    pairs = post.pairs | {"stranger": KeyPair.generate()}
    credentials = own and Credentials(pairs[own], pairs[dso].public)
    round_ = post.ask()

    refused = host(post.address, Resident("ada", lambda _: three_homes.homes[0], credentials))
    [failure] = refused.result(30)
    assert isinstance(failure, InputError) and cause in str(failure)

    ada, ben = post.home("ada"), post.home("ben")
    ada.join(), ben.join(), ada.answer(1), ben.answer(2)
    assert round_.result().offtake_kw[:, 0].tolist() == [1, 2]


def test_a_stranger_is_logged_by_its_key(station, caplog):
    post = station()
    post.pairs["stranger"] = stranger = KeyPair.generate()
    post.home("ada", key_of="stranger").say("hello", name="ada")
    until(lambda: f"Refused a stranger: the key {stranger.public}" in caplog.text)


def test_one_refused_home_leaves_its_neighbours_in_the_process_be(station, host, three_homes):
    post = station()
    home = dataclasses.replace(three_homes.homes[0], shares_schedule=False)
    pairs = post.pairs | {"eve": KeyPair.generate()}
    residents = [
        Resident(name, lambda _: home, Credentials(pairs[name], pairs["dso"].public))
        for name in ("ada", "eve", "ben")
    ]
    served = host(post.address, *residents)
    assert post.ask().result().silent == ()
    post.hub.dismiss("finished")
    assert [str(failure).split(":")[0] for failure in served.result(30)] == ["eve"]


def test_a_proxy_with_nobody_behind_it_is_not_taken_for_a_wrong_key(host, three_homes):
    with socket.create_server(("127.0.0.1", 0)) as proxy:
        credentials = Credentials(KeyPair.generate(), KeyPair.generate().public)
        resident = Resident("ada", lambda _: three_homes.homes[0], credentials)
        served = host(f"tcp://127.0.0.1:{proxy.getsockname()[1]}", resident, absent_s=3)
        closer = threading.Thread(
            target=lambda: [proxy.accept()[0].close() for _ in range(4)], daemon=True
        )
        closer.start()
        [failure] = served.result(30)
        closer.join(30)
    assert isinstance(failure, DsoGone)


def test_a_member_can_neither_answer_for_another_nor_unseat_it(station, caplog):
    post = station()
    ada, ben = post.joined()
    round_ = post.ask()
    query = ben.expect("query")

    impostor = post.home("ada", key_of="ben")
    impostor.say("hello", name="ada")
    assert impostor.expect("refusal")["reason"] == "wrong-key"
    impostor.say("ready", devices=None)
    impostor.answer(666, query)
    impostor.say("hello", name="ada")
    impostor.expect("refusal")

    ben.answer(2, query), ben.answer(666, query), ben.settle(), ada.answer(1)
    assert round_.result().offtake_kw[:, 0].tolist() == [1, 2]
    assert "ben: refused a message (its key belongs to ben, not ada" in caplog.text


@pytest.mark.parametrize("victim_left", [False, True])
def test_a_member_cannot_take_anothers_route(station, caplog, victim_left):
    post = station()
    gathered = post.in_thread(post.hub.gather)
    ada, ben = post.home("ada", route=b"ada"), post.home("ben")
    ada.join(), ben.join(), gathered.result()
    round_ = post.ask()
    first = ada.answer(1)
    if victim_left:
        ada.settle(), ada.hang_up()
        until(lambda: "ada: lost its connection" in caplog.text)
    thief = post.home("ada", key_of="ben", route=b"ada")
    thief.say("ready", devices=None)
    ben.answer(2), round_.result()

    round_ = post.ask()
    query = ben.answer(2)
    thief.answer(666, query)
    assert not thief.socket.poll(300)
    if victim_left:
        ada = post.home("ada")
        ada.join()
    assert ada.answer(3)["id"] != first["id"]
    assert round_.result().offtake_kw[:, 0].tolist() == [3, 2]


def test_without_keys_a_name_must_still_be_in_the_register(station, caplog):
    post = station(secure=False)
    gathered = post.in_thread(post.hub.gather)
    eve = post.home("eve")
    eve.say("hello", name="eve")
    assert eve.expect("refusal")["reason"] == "unknown-name"
    post.home("ada").join(), post.home("ben").join(), gathered.result()
    assert "eve is not in the register" in caplog.text
