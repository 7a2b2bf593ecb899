"""Peers that follow `docs/reference/protocol.md` in bare ZeroMQ and msgpack, or break it."""

import socket
import struct
import time

import msgpack
import zmq

WAIT_MS = 20_000
"""Only ever reached by a test that fails."""


def packed(values):
    return struct.pack(f"<{len(values)}d", *values)


def unpacked(data):
    return list(struct.unpack(f"<{len(data) // 8}d", data))


def message(kind, **fields):
    return msgpack.packb({"version": 1, "type": kind} | fields)


def free_address():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return f"tcp://127.0.0.1:{probe.getsockname()[1]}"


def until(condition, what="the condition"):
    limit = time.monotonic() + 120
    while not (value := condition()):
        assert time.monotonic() < limit, f"gave up waiting for {what}"
        time.sleep(0.005)
    return value


class ScriptedHome:
    def __init__(self, context, address, name, pair=None, dso_public=None, route=None):
        self.name = name
        self.socket = context.socket(zmq.DEALER)
        self.socket.rcvtimeo = self.socket.sndtimeo = WAIT_MS
        if route:
            self.socket.routing_id = route
        if pair:
            self.socket.curve_serverkey = dso_public.encode()
            self.socket.curve_publickey = pair.public.encode()
            self.socket.curve_secretkey = pair.secret.encode()
        self.socket.connect(address)

    def say(self, kind, **fields):
        self.socket.send(message(kind, **fields))

    def expect(self, kind):
        fields = msgpack.unpackb(self.socket.recv())
        assert fields["type"] == kind, fields
        return fields

    def join(self, devices=None):
        self.say("hello", name=self.name)
        welcome = self.expect("welcome")
        self.say("ready", devices=devices)
        return welcome

    def answer(self, level_kw, query=None, size=24):
        query = query or self.expect("query")
        self.say("answer", query=query["id"], values_kw=packed([level_kw] * size))
        return query

    def settle(self):
        """Returns once the DSO has read all that was sent, and shows that it sent nothing more."""
        self.say("hello", name=self.name)
        self.expect("welcome")

    def hang_up(self):
        self.socket.close(0)


class ScriptedDso:
    def __init__(self, context, address="tcp://127.0.0.1:*"):
        self.socket = context.socket(zmq.ROUTER)
        self.socket.rcvtimeo = WAIT_MS
        self.socket.ipv6 = "[" in address
        self.socket.bind(address)
        self.address = self.socket.last_endpoint.decode()
        self.route = None

    def send(self, *frames):
        self.socket.send_multipart([self.route, *frames])

    def say(self, kind, **fields):
        self.send(message(kind, **fields))

    def expect(self, kind):
        self.route, payload = self.socket.recv_multipart()
        fields = msgpack.unpackb(payload)
        assert fields["type"] == kind, fields
        return fields

    def welcome(self, **changes):
        day = {"date": "2024-01-17", "timezone": "Europe/Berlin", "slot_minutes": 60, "slots": 24}
        self.say("welcome", **(day | {"wants": "schedule"} | changes))

    def admit(self, **changes):
        self.expect("hello")
        self.welcome(**changes)
        return self.expect("ready")

    def ask(self, number):
        self.say("query", id=number, tariff=packed([0.07] * 24), congestion_signal=bytes(8 * 24))
