"""The hub against homes that are late, silent, restarted or wrong."""

import math

import msgpack
import numpy as np
import pytest

from dso_agent.community.observation import Observation, Round
from dso_agent.errors import RunError
from dso_agent.wire import hub
from household.tariff import Tariff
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
        (wrong_answer([666] * 24, version=3), "wrong version"),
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
    ada.say("hello", name="ada", version=3)
    assert ada.expect("refusal")["reason"] == "version"
    ada.join(), post.home("ben").join(), gathered.result()
    assert "wrong version: 3 from ada" in caplog.text


def test_a_frame_too_large_to_read_costs_only_the_connection(station, caplog):
    post = station()
    ada, ben = post.joined()
    round_ = post.ask()
    for cuts in (1, 2, 3):
        # Nothing tells one such cut from a home that stopped, so the first are not called so.
        assert "oversized" not in caplog.text
        ada.expect("query")
        ada.socket.send(bytes(3 * 2**20))
        until(lambda cuts=cuts: caplog.text.count("ada: lost its connection") == cuts)
        ada.hang_up()
        ada = post.home("ada")
        ada.join()
    assert "oversized" in caplog.text
    ada.answer(1), ben.answer(2)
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
    tariffs = Tariff(np.zeros(24), np.outer([0.06, 0.08], np.ones(24)))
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
    with pytest.raises(RunError, match=r"Not joined.*\): ben \(never connected\)") as stop:
        round_.result()
    assert not any(advice in str(stop.value) for advice in ("back", "--resume", "--on-silent"))


def test_homes_that_join_slowly_show_as_progress_and_not_as_trouble(station, caplog, monkeypatch):
    monkeypatch.setattr(hub, "_MENTION_AFTER_S", 0.05)
    monkeypatch.setattr(hub, "_PROGRESS_EVERY_S", 0.0)
    caplog.set_level("INFO", "dso_agent")
    post = station()
    gathered = post.in_thread(post.hub.gather)
    until(lambda: "for ada, ben to join" in caplog.text)
    post.home("ada").join(), post.home("ben").join(), gathered.result()
    assert "Joined: 2 of 2 homes" in caplog.text and "never" not in caplog.text


def test_of_a_home_started_twice_the_later_counts_and_the_earlier_is_told(station):
    post = station()
    earlier, ben = post.joined()
    assert post.hub.warnings == []
    round_ = post.ask()
    query, later = earlier.expect("query"), post.home("ada")
    later.join()
    assert "Run each home once" in earlier.expect("refusal")["detail"]
    earlier.say("hello", name="ada"), earlier.say("ready", devices=None)
    earlier.answer(666, query), earlier.say("hello", name="ada")
    assert [earlier.expect("refusal")["reason"] for _ in range(2)] == ["wrong-key"] * 2
    later.answer(1), ben.answer(2)
    assert levels(round_) == [1, 2]
    [warning] = post.hub.warnings
    assert warning.startswith("ada connected twice")


def test_a_home_that_was_restarted_is_not_taken_for_two(station, caplog):
    post = station()
    ada, ben = post.joined()
    round_ = post.ask()
    ada.hang_up()
    until(lambda: "ada: lost its connection" in caplog.text)
    ada = post.home("ada")
    ada.join(), ada.answer(1), ben.answer(2), round_.result()
    assert post.hub.warnings == []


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
    with pytest.raises(RunError, match=r"Unable to answer: ben \(could not solve") as stop:
        round_.result(30)
    assert "deadline" not in str(stop.value) and "3600" not in str(stop.value)


def test_a_home_that_was_unable_once_is_waited_for_in_the_next_round(station):
    post = station(on_silent="last-answer")
    ada, ben = post.joined()
    round_ = post.ask()
    ada.answer(1), ben.answer(2), round_.result()
    round_ = post.ask()
    ben.say("unable", query=ben.expect("query")["id"]), ada.answer(3)
    assert levels(round_) == [3, 2] and round_.result().silent == ("ben",)
    round_ = post.ask()
    ada.answer(5), ada.settle(), ben.answer(6)
    assert levels(round_) == [5, 6]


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
        post.hub.broadcast(Tariff(np.full(24, np.nan)), np.zeros(24))


def test_a_home_that_dials_in_late_still_hears_goodbye(station):
    post = station(farewell_s=20)
    dismissed = post.in_thread(post.hub.dismiss, "finished")
    for name in ("ada", "ben"):
        home = post.home(name)
        home.join()
        assert home.expect("goodbye")["outcome"] == "finished"
        home.hang_up()
    dismissed.result(10)


def test_homes_of_both_versions_share_a_round_under_a_charge(station):
    post = station()
    ada, ben = post.home("ada"), post.home("ben")
    round_ = post.in_thread(post.hub.broadcast, Tariff(np.ones(24), None, 0.1), np.zeros(24))
    assert ada.join()["version"] == 1
    ben.say("hello", name="ben", version=2)
    assert ben.expect("welcome")["version"] == 2
    ben.say("ready", version=2, devices=None, reads_charge=True, simulated=False)
    assert set(ada.answer(1)) == {"version", "type", "id", "tariff", "congestion_signal"}
    query = ben.expect("query")
    assert (query["capacity_price"], query["paid_kw"]) == (0.1, 0.0)
    reply = {"version": 2, "query": query["id"], "values_kw": packed([2] * 24)}
    ben.say("answer", **reply, injection_kw=packed([3] * 23))
    assert "wrong length" in ben.expect("refusal")["detail"]
    ben.say("answer", **reply, injection_kw=packed([3] * 24))
    told = round_.result().homes
    assert levels(round_) == [1, 2] and told.blind == ("ada",)
    assert told.injections_kw[0] is None and told.injections_kw[1].tolist() == [3] * 24
