"""A home's end: a DEALER that dials out, keeps dialling, and works out why it is turned away."""

import socket as tcp
import time
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache

import zmq

from protocol import SetupError
from protocol.codec import decode_from_dso, encode
from protocol.keys import KeyPair
from protocol.messages import FromDso, FromHome
from protocol.sockets import (
    NO_WAIT,
    Context,
    Monitor,
    host_and_port,
    open_socket,
    payload_of,
    receive_frames,
)

_OPTIONS_MS = {
    zmq.HEARTBEAT_TIMEOUT: 12_000,
    zmq.CONNECT_TIMEOUT: 3_000,
    zmq.RECONNECT_IVL: 100,
    zmq.RECONNECT_IVL_MAX: 1_000,
}
"""Together they notice and replace a dead connection well inside the DSO's default deadline."""

_HEARTBEATS_MS = (3_000, 30_000)
_HEARTBEAT_MS_A_HOME = 10
"""A process sends about a hundred a second at most. libzmq looks through the timers of all its
connections for each, so at the shortest interval 3,000 idle homes take a fifth of a core."""

_EVENTS = (
    zmq.EVENT_HANDSHAKE_SUCCEEDED
    | zmq.EVENT_HANDSHAKE_FAILED_AUTH
    | zmq.EVENT_HANDSHAKE_FAILED_NO_DETAIL
    | zmq.EVENT_HANDSHAKE_FAILED_PROTOCOL
    | zmq.EVENT_DISCONNECTED
)
_POLLIN = int(zmq.POLLIN)
_TELLING_FAILURES = 3
"""One broken handshake may be a DSO that died just then; this many in a row are not."""

_SIGNATURE = b"\xff" + bytes(8) + b"\x7f\x03\x00"
_MECHANISM = slice(12, 32)
"""ZMTP 3 answers its signature with a greeting in the clear, which names the mechanism here."""
_GREETING_TIMEOUT_S = 1.0
_LOOKUP_KEPT_S = 5.0
"""The homes of one process share a look-up, and a name that appears later is still found."""


@dataclass(frozen=True)
class Credentials:
    pair: KeyPair
    dso_public: str


class Dialer:
    connected: bool

    def __init__(
        self, context: Context, address: str, credentials: Credentials | None, homes: int = 1
    ) -> None:
        """`homes` counts all that dial from this process."""
        if address.startswith("tcp://") and not host_and_port(address)[1]:
            raise SetupError(f"{address} names no port. Give --connect the port of the DSO.")
        self.address = address
        self._credentials = credentials
        self._failures = 0
        self.socket = open_socket(context, zmq.DEALER, address)
        for option, value in _OPTIONS_MS.items():
            self.socket.set(option, value)
        shortest_ms, longest_ms = _HEARTBEATS_MS
        interval_ms = min(max(homes * _HEARTBEAT_MS_A_HOME, shortest_ms), longest_ms)
        self.socket.set(zmq.HEARTBEAT_IVL, interval_ms)
        if credentials:
            self.socket.set_string(zmq.CURVE_SERVERKEY, credentials.dso_public)
            self.socket.set_string(zmq.CURVE_PUBLICKEY, credentials.pair.public)
            self.socket.set_string(zmq.CURVE_SECRETKEY, credentials.pair.secret)
        # An in-process connection has no handshake, and never breaks.
        self.connected = address.startswith("inproc://")
        self.monitor = None if self.connected else Monitor(self.socket, _EVENTS)
        try:
            self._connect()
        except zmq.ZMQError:
            self.close()
            raise SetupError(
                f"Cannot dial {address}. Give --connect the DSO's host name or IP address."
            ) from None

    def descriptors(self) -> list[int]:
        """One of these turns readable when `has_message` or `has_events` may have become true."""
        return [self.socket.fileno(), *([self.monitor.socket.fileno()] if self.monitor else [])]

    def has_message(self) -> bool:
        return _readable(self.socket)

    def has_events(self) -> bool:
        return self.monitor is not None and _readable(self.monitor.socket)

    def send(self, message: FromHome) -> None:
        """Never waits. What is lost is asked for again after the next hello."""
        with suppress(zmq.Again):
            self.socket.send(encode(message), NO_WAIT)

    def receive(self) -> FromDso:
        """The next message, once `has_message` has shown that there is one."""
        return decode_from_dso(payload_of(*receive_frames(self.socket)))

    def follow_events(self) -> bool:
        """True if there is a new connection to say hello on. Raises if we are turned away."""
        fresh = False
        for event, _ in self.monitor.events() if self.monitor else ():
            self.connected = fresh = event == zmq.EVENT_HANDSHAKE_SUCCEEDED
            if fresh:
                self._failures = 0
            elif event == zmq.EVENT_HANDSHAKE_FAILED_AUTH:
                raise SetupError(
                    f"the DSO at {self.address} refused this home's key: most likely it is not "
                    "enrolled. Ask the operator to enrol it with `stackelgrid keys`."
                )
            elif event != zmq.EVENT_DISCONNECTED:
                self._failures += 1
                if event == zmq.EVENT_HANDSHAKE_FAILED_PROTOCOL or self._fails_every_time:
                    self._diagnose()
        return fresh

    def redial(self) -> None:
        """libzmq dials again by itself, except after it has cut off a peer for bad framing."""
        with suppress(zmq.ZMQError):
            self.socket.disconnect(self._dialled)
        self._connect()

    def close(self, linger_ms: int = 0) -> None:
        if self.monitor:
            self.monitor.close()
        self.socket.close(linger_ms)

    def _connect(self) -> None:
        self._dialled = self.address
        if self.address.startswith("tcp://"):
            host, port = host_and_port(self.address)
            period = time.monotonic() // _LOOKUP_KEPT_S
            if ":" not in host and (only := _only_ipv6_address(host, period)):
                self._dialled = f"tcp://[{only}]:{port}"
            self.socket.set(zmq.IPV6, "[" in self._dialled)
        self.socket.connect(self._dialled)

    @property
    def _fails_every_time(self) -> bool:
        return self._failures >= _TELLING_FAILURES

    def _diagnose(self) -> None:
        """A wrong key and a proxy with nobody behind it fail alike; only a DSO greets."""
        mechanism = _mechanism_at(self.address)
        if mechanism == b"CURVE" and not self._credentials:
            raise SetupError(
                f"the DSO at {self.address} requires keys. Drop --insecure and pass --keys."
            )
        if mechanism == b"NULL" and self._credentials:
            raise SetupError(
                f"the DSO at {self.address} runs without keys (--insecure), and this home with "
                "them. Start both the same way."
            )
        if mechanism == b"CURVE" and self._fails_every_time:
            raise SetupError(
                f"the DSO at {self.address} breaks off every handshake: most likely dso.key is "
                "the wrong key. Ask the operator for the DSO's current public key."
            )
        if self._fails_every_time:
            self._failures = 0


def _readable(socket: zmq.Socket[bytes]) -> bool:
    return bool(int(socket.get(zmq.EVENTS)) & _POLLIN)


@lru_cache(maxsize=1)
def _only_ipv6_address(host: str, _period: float) -> str | None:
    """libzmq tries one address only: with IPv6 always on, `localhost` would miss 127.0.0.1."""
    with suppress(OSError, UnicodeError):
        found = tcp.getaddrinfo(host, None)
        if all(family == tcp.AF_INET6 for family, *_ in found):
            return str(found[0][-1][0])
    return None


def _mechanism_at(address: str) -> bytes | None:
    with (
        suppress(OSError, SetupError),
        tcp.create_connection(host_and_port(address), _GREETING_TIMEOUT_S) as connection,
        connection.makefile("rb") as stream,
    ):
        connection.sendall(_SIGNATURE)
        return stream.read(_MECHANISM.stop)[_MECHANISM].rstrip(b"\0")
    return None
