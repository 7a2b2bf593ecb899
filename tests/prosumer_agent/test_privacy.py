"""All traffic of a run, recorded by a relay between the homes and the DSO."""

import dataclasses
import struct
from concurrent.futures import ThreadPoolExecutor
from threading import Event

import msgpack
import numpy as np
import pytest
import zmq

from dso_agent.design import design
from dso_agent.settings import Settings
from dso_agent.wire.hub import Deadlines, Hub, wants_schedules
from household.tariff import Tariff
from prosumer_agent.response import Responder
from protocol.listener import Listener
from protocol.sockets import open_context
from tests.peers import unpacked

FIELDS_FROM_HOMES = {
    "hello": {"name"},
    "ready": {"devices", "reads_charge", "simulated"},
    "answer": {"query", "values_kw", "injection_kw"},
}


def relay(context, homes_side, dso_address, stop):
    """Returns each home's conversation as (direction, bytes), in order."""
    poller, dealers, routes, log = zmq.Poller(), {}, {}, {}
    poller.register(homes_side, zmq.POLLIN)
    while not stop.is_set():
        for socket, _ in poller.poll(50):
            if socket is homes_side:
                route, payload = socket.recv_multipart()
                if route not in dealers:
                    dealers[route] = dealer = context.socket(zmq.DEALER)
                    routes[dealer], log[route] = route, []
                    dealer.connect(dso_address)
                    poller.register(dealer, zmq.POLLIN)
                log[route].append(("up", payload))
                dealers[route].send(payload)
            else:
                log[routes[socket]].append(("down", payload := socket.recv()))
                homes_side.send_multipart([routes[socket], payload])
    return {msgpack.unpackb(talk[0][1])["name"]: talk for talk in log.values()}


@pytest.mark.parametrize("method", ["hybrid", "meter"])
def test_only_names_kinds_and_answers_cross(three_homes, peer_context, host, method):
    homes = [
        dataclasses.replace(
            home,
            sensitivity=np.array(7.123456789 + number),
            retail_price=home.retail_price + 0.0123456789,
            feed_in_price=home.feed_in_price + 0.0034567891,
            connection_kw=43.987654321,
            shares_schedule=number != 1,
        )
        for number, home in enumerate(three_homes.homes)
    ]
    settings, operator, stop = Settings(method, max_interactions=4), three_homes.operator, Event()
    homes_side = peer_context.socket(zmq.ROUTER)
    homes_side.bind("tcp://127.0.0.1:*")
    host(homes_side.last_endpoint.decode(), *homes)
    with (
        open_context(3) as context,
        Listener(context, "tcp://127.0.0.1:*", None) as listener,
        ThreadPoolExecutor(1) as thread,
    ):
        recording = thread.submit(relay, peer_context, homes_side, listener.address, stop)
        try:
            hub = Hub(listener, operator, Deadlines(), schedules=wants_schedules(settings))
            result = design(operator, hub, settings)
        finally:
            stop.set()

    for home in homes:
        talk, responder = recording.result()[home.name], Responder(home)
        schedule = method == "hybrid" and home.shares_schedule
        queries, answers = {}, 0
        for direction, payload in talk:
            fields = msgpack.unpackb(payload)
            kind, _ = fields.pop("type"), fields.pop("version")
            if kind == "query":
                queries[fields["id"]] = [fields["tariff"], fields["congestion_signal"]]
            if direction == "up":
                assert set(fields) == FIELDS_FROM_HOMES[kind]
            if kind == "ready":
                assert (fields["devices"] is not None) == schedule
            if kind == "answer":
                question = [np.array(unpacked(part)) for part in queries[fields["query"]]]
                values = unpacked(fields["values_kw"])
                assert (
                    values
                    == responder.answer(
                        Tariff(question[0]), question[1], schedule
                    ).values_kw.tolist()
                )
                assert len(values) == (home.layout.size if schedule else 24)
                reports = home.shares_schedule and not schedule
                assert (fields["injection_kw"] is not None) == reports
                answers += 1
        assert len(queries) == answers == result.rounds

        everything = b"".join(payload for _, payload in talk)
        secrets = {float(home.sensitivity), home.connection_kw}
        for secret in map(float, secrets | {*home.retail_price, *home.feed_in_price}):
            spellings = [struct.pack(form, secret) for form in ("<d", ">d")] + [b"%.6f" % secret]
            assert not any(spelling in everything for spelling in spellings)
