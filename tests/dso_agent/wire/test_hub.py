"""The hub against homes that are late, silent, restarted or wrong."""

import math

import msgpack
import numpy as np
import pytest

from dso_agent.community.observation import Observation, Round
from dso_agent.errors import RunError
from scenarios.errors import InputError
from tests.peers import message, packed, unpacked, until


def levels(round_):
    return round_.result().offtake_kw[:, 0].tolist()


def test_schedules_and_readings_mix_in_a_round(station):
    post = station()
    round_ = post.ask()
    ben, ada = post.home("ben"), post.home("ada")
    ben.join()
    welcome = ada.join(["pv", "load"])
    assert (welcome["date"], welcome["slots"], welcome["wants"]) == ("2024-01-17", 24, "schedule")
    query = ben.answer(5)
    assert unpacked(query["tariff"]) == [0.07] * 24
    load, used, injected = [3.0] * 24, [1.0] * 24, [9.0] * 24
    ada.say("answer", query=ada.expect("query")["id"], values_kw=packed(load + used + injected))
    assert levels(round_) == [2, 5]
    assert round_.result().actions[0].tolist() == load + used + injected
    assert round_.result().actions[1] is None


def test_late_repeated_and_stale_replies_are_ignored(station):
    post = station()
    ada, ben = post.joined()
    round_ = post.ask()
    old = ada.answer(1)
    ada.answer(666, old), ada.settle(), ben.answer(2)
    assert levels(round_) == [1, 2]

    ada.answer(666, old)
    round_ = post.ask()
    new = ada.expect("query")
    ada.answer(666, old), ada.answer(666, {"id": new["id"] + 1})
    ada.say("unable", query=old["id"])
    ada.answer(3, new), ben.answer(4)
    assert levels(round_) == [3, 4]


def test_an_answer_to_an_earlier_dso_matches_no_query(station):
    ids = []
    for post in (station(), station()):
        homes, round_ = post.joined(), post.ask()
        ids.append({home.answer(1)["id"] for home in homes})
        round_.result()
    assert ids[0] != ids[1]


def wrong_answer(values, **changes):
    fields = {"version": 1, "type": "answer", "values_kw": packed(values)} | changes
    return lambda number: [msgpack.packb(fields | {"query": number})]


@pytest.mark.parametrize("secure", [True, False])
@pytest.mark.parametrize(
    ("frames", "complaint"),
    [
        (lambda _: [b"\xc1 not msgpack"], "malformed"),
        (lambda _: [b""], "malformed"),
        (lambda _: [b"one", b"two"], "malformed: 2 frames"),
        (lambda _: [message("goodbye", outcome="finished")], "malformed"),
        (wrong_answer([666] * 24, name="ben"), "malformed"),
        (wrong_answer([666] * 20_000), "oversized"),
        (wrong_answer([666] * 23 + [math.nan]), "non-finite"),
        (wrong_answer([math.inf] * 24), "non-finite"),
        (wrong_answer([666] * 23), "wrong length"),
        (wrong_answer([666] * 72), "wrong length"),
        (wrong_answer([666] * 24, version=2), "wrong version"),
    ],
)
def test_a_bad_message_is_refused_by_name(station, caplog, secure, frames, complaint):
    post = station(secure)
    ada, ben = post.joined()
    round_ = post.ask()
    query = ada.expect("query")
    ada.socket.send_multipart(frames(query["id"]))
    assert complaint in ada.expect("refusal")["detail"]
    ada.answer(1, query), ben.answer(2)
    assert levels(round_) == [1, 2]
    [line] = caplog.messages
    assert line.startswith("ada: refused a message") and complaint in line


@pytest.mark.parametrize("secure", [True, False])
def test_a_home_of_another_version_is_named_and_told(station, caplog, secure):
    post = station(secure)
    gathered = post.in_thread(post.hub.gather)
    ada = post.home("ada")
    ada.say("hello", name="ada", version=2)
    assert ada.expect("refusal")["reason"] == "version"
    ada.join(), post.home("ben").join(), gathered.result()
    assert "wrong version: 2 from ada" in caplog.text


def test_a_frame_too_large_to_read_costs_only_the_connection(station, caplog):
    post = station()
    ada, ben = post.joined()
    round_ = post.ask()
    ada.expect("query")
    ada.socket.send(bytes(3 * 2**20))
    until(lambda: "ada: lost its connection" in caplog.text and "oversized" in caplog.text)
    ada = post.home("ada")
    ada.join(), ada.answer(1), ben.answer(2)
    assert levels(round_) == [1, 2]


def test_a_flood_neither_fills_the_log_nor_stops_the_round(station, caplog):
    post = station()
    ada, ben = post.joined()
    round_ = post.ask()
    query = ada.expect("query")
    for _ in range(3000):
        ada.socket.send(b"noise")
    ada.answer(1, query), ben.answer(2)
    assert levels(round_) == [1, 2]
    assert len(caplog.messages) < 30


@pytest.mark.parametrize("old_connection_lingers", [False, True])
def test_a_home_that_comes_back_gets_the_pending_query(station, old_connection_lingers):
    post = station()
    ada, ben = post.joined()
    round_ = post.ask()
    query = ada.expect("query")
    if not old_connection_lingers:
        ada.hang_up()
    again = post.home("ada")
    again.join()
    assert again.answer(1) == query
    ben.answer(2)
    assert levels(round_) == [1, 2] and round_.result().silent == ()


def test_each_home_gets_its_own_row_of_a_staggered_tariff_also_when_it_comes_back(station):
    post = station()
    ada, ben = post.joined()
    tariffs = np.outer([0.06, 0.08], np.ones(24))
    round_ = post.in_thread(post.hub.broadcast, tariffs, np.zeros(24))
    assert unpacked(ada.answer(1)["tariff"]) == [0.06] * 24
    query = ben.expect("query")
    assert unpacked(query["tariff"]) == [0.08] * 24
    ben.hang_up()
    again = post.home("ben")
    again.join()
    assert again.answer(2) == query and levels(round_) == [1, 2]


def test_a_home_that_never_connects_is_named(station):
    post = station(join_s=1.5)
    round_ = post.ask()
    post.home("ada").join()
    with pytest.raises(RunError, match=r"\): ben \(never connected\)"):
        round_.result()


def test_a_silent_home_stops_the_run(station):
    post = station(answer_s=1)
    ada, _ben = post.joined()
    round_ = post.ask()
    ada.answer(1)
    with pytest.raises(RunError, match=r"(?s)\): ben \(is connected, but does not.*--resume"):
        round_.result()


def test_a_home_that_cannot_solve_is_not_waited_for(station):
    post = station(answer_s=3600)
    ada, ben = post.joined()
    round_ = post.ask()
    ben.say("unable", query=ada.answer(1)["id"])
    with pytest.raises(RunError, match=r"ben \(could not solve"):
        round_.result(30)


def test_the_last_answer_stands_in_until_the_home_is_back(station, caplog):
    post = station(answer_s=2, on_silent="last-answer")
    ada, ben = post.joined()
    round_ = post.ask()
    ada.answer(1), ben.answer(2), round_.result()
    ben.hang_up()
    for level in (3, 4):
        round_ = post.ask()
        ada.answer(level)
        assert levels(round_) == [level, 2] and round_.result().silent == ("ben",)
    assert caplog.text.count("Going on with the last answer: ben") == 1

    round_ = post.ask()
    ben = post.home("ben")
    ben.join(), ben.answer(6), ben.settle(), ada.answer(5)
    assert levels(round_) == [5, 6] and round_.result().silent == ()


def test_there_is_no_going_on_without_a_last_answer(station):
    post = station(answer_s=1, on_silent="last-answer")
    ada, _ben = post.joined()
    round_ = post.ask()
    ada.answer(1)
    with pytest.raises(RunError, match=r"(?s)ben.*no earlier answer"):
        round_.result()


def test_last_answers_come_from_the_journal_too(station):
    post = station(join_s=1.5, on_silent="last-answer")
    earlier = Round(np.zeros(24), np.outer([7.0, 8.0], np.ones(24)))
    post.hub.recall(Observation("start", np.zeros(24), 0.0, (earlier,), (None, None), 1))
    round_ = post.ask()
    ada = post.home("ada")
    ada.join(), ada.answer(1)
    assert levels(round_) == [1, 8] and round_.result().silent == ("ben",)


def test_a_register_that_disagrees_is_bad_input(station):
    post = station()
    round_ = post.ask()
    ada = post.home("ada")
    ada.join(["load", "ev"])
    assert ada.expect("refusal")["reason"] == "devices"
    expected = (
        r"dso.toml: \[\[connection\]\] ada: devices lists load, pv, but the home has load, ev"
    )
    with pytest.raises(InputError, match=expected):
        round_.result()


def test_other_devices_in_mid_run_do_not_take_the_dso_down(station):
    post = station()
    ada, ben = post.joined()
    round_ = post.ask()
    query = ada.expect("query")
    ada.say("ready", devices=["load"])
    ada.expect("refusal"), ada.answer(666, query)
    ada.join(), ada.answer(1), ben.answer(2)
    assert levels(round_) == [1, 2]


def test_no_absurd_tariff_leaves(station):
    post = station()
    post.joined()
    with pytest.raises(RunError, match="was not sent"):
        post.hub.broadcast(np.full(24, np.nan), np.zeros(24))


def test_a_home_that_dials_in_late_still_hears_goodbye(station):
    post = station(farewell_s=20)
    dismissed = post.in_thread(post.hub.dismiss, "finished")
    for name in ("ada", "ben"):
        home = post.home(name)
        home.join()
        assert home.expect("goodbye")["outcome"] == "finished"
        home.hang_up()
    dismissed.result(10)
