"""The DSO's end: a ROUTER that admits enrolled keys and says which key sent what."""

import logging
import math
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from typing import Self

import zmq

from protocol import SetupError
from protocol.codec import decode_from_home
from protocol.keys import KeyPair
from protocol.messages import FromHome
from protocol.sockets import (
    MORE_FOLLOWS,
    NO_WAIT,
    Context,
    Monitor,
    open_socket,
    payload_of,
    receive_frames,
)

_log = logging.getLogger(__name__)

_BATCH = 256
"""Letters read between two looks at the clock, so that a flood cannot put off a deadline."""
_QUEUED_PER_PEER = 16
"""An honest home never has more than three messages on their way."""
_BACKLOG = 4096
_LINGER_MS = 500
_KEEPALIVE_IDLE_S = 60
_STRANGERS_LOGGED = 100
_LONGEST_POLL_S = 60.0


@dataclass(frozen=True)
class Enrolment:
    """The DSO's own pair, and the one name to which each admitted public key belongs."""

    pair: KeyPair
    names: Mapping[str, str]


@dataclass(slots=True)
class Letter:
    route: bytes
    """The way back to the connection that it came on."""
    sender: str | None
    """The owner of the connection's key; None when running without keys."""
    first: zmq.Frame
    frames: int

    def message(self) -> FromHome:
        return decode_from_home(payload_of(self.first, self.frames))

    @property
    def descriptor(self) -> int | None:
        """Ties the letter to `Listener.hang_ups`. In-process connections have none."""
        with suppress(zmq.ZMQError):
            return int(self.first.get(zmq.SRCFD))
        return None


class Listener:
    address: str
    """Where it really listens, with the port that the system chose."""

    def __init__(self, context: Context, address: str, enrolment: Enrolment | None) -> None:
        self._names = enrolment.names if enrolment else None
        self._strangers: set[bytes] = set()
        with ExitStack() as stack:
            socket = stack.enter_context(open_socket(context, zmq.ROUTER, address))
            socket.set(zmq.ROUTER_MANDATORY, True)
            socket.set(zmq.RCVHWM, _QUEUED_PER_PEER)
            socket.set(zmq.BACKLOG, _BACKLOG)
            socket.set(zmq.LINGER, _LINGER_MS)
            # Not ZMTP heartbeats: libzmq can abort when one falls due on a flooded connection.
            socket.set(zmq.TCP_KEEPALIVE, 1)
            socket.set(zmq.TCP_KEEPALIVE_IDLE, _KEEPALIVE_IDLE_S)
            if enrolment:
                self._guard(socket, enrolment.pair, stack)
            self._monitor = Monitor(socket, zmq.EVENT_DISCONNECTED)
            stack.callback(self._monitor.close)
            try:
                socket.bind(address)
            except zmq.ZMQError as error:
                raise SetupError(
                    f"Cannot listen on {address}: {zmq.strerror(error.errno or 0)}. Give --bind a "
                    "free port and an IP address of this machine, or 0.0.0.0 for all of them."
                ) from None
            self._resources = stack.pop_all()
        self._socket = socket
        self.address = socket.get_string(zmq.LAST_ENDPOINT)
        self._poller = zmq.Poller()
        self._poller.register(socket, zmq.POLLIN)
        self._poller.register(self._monitor.socket, zmq.POLLIN)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._resources.close()

    def wait(self, timeout_s: float) -> bool:
        """Sleep until there is a letter or a hang-up. True if there is a hang-up."""
        ready = self._poller.poll(math.ceil(1000 * min(max(timeout_s, 0), _LONGEST_POLL_S)))
        return any(socket is self._monitor.socket for socket, _ in ready)

    def letters(self) -> Iterator[Letter]:
        for _ in range(_BATCH):
            try:
                route = self._socket.recv(NO_WAIT)
            except zmq.Again:
                return
            first, frames = receive_frames(self._socket)
            if self._names is None:
                yield Letter(route, None, first, frames)
            elif sender := self._names.get(_key_of(first)):
                yield Letter(route, sender, first, frames)

    def hang_ups(self) -> list[int]:
        """The descriptors of the connections that closed since the last call."""
        return [descriptor for _, descriptor in self._monitor.events()]

    def send(self, route: bytes, payload: bytes) -> bool:
        """Never waits. False if the connection is gone, or its peer has stopped reading."""
        try:
            self._socket.send(route, MORE_FOLLOWS)
            self._socket.send(payload, NO_WAIT)
        except zmq.ZMQError as error:
            if error.errno not in (zmq.EHOSTUNREACH, zmq.EAGAIN):
                raise
            return False
        return True

    def _guard(self, socket: zmq.Socket[bytes], pair: KeyPair, stack: ExitStack) -> None:
        from zmq.auth.thread import ThreadAuthenticator

        # In a thread, so that a home can come back while the DSO computes.
        authenticator = ThreadAuthenticator(socket.context)
        authenticator.configure_curve_callback(credentials_provider=self)
        authenticator.start()
        stack.callback(authenticator.stop)
        socket.set(zmq.CURVE_SERVER, True)
        socket.set_string(zmq.CURVE_SECRETKEY, pair.secret)

    def callback(self, _domain: str, key: bytes) -> bool:
        """Whether to admit a key. pyzmq's authenticator calls this by name."""
        if self._names is not None and key.decode() in self._names:
            return True
        if key not in self._strangers and len(self._strangers) < _STRANGERS_LOGGED:
            self._strangers.add(key)
            _log.warning("Refused a stranger: the key %s is not enrolled.", key.decode())
        return False


def _key_of(frame: zmq.Frame) -> str:
    try:
        return str(frame.get("User-Id"))
    except zmq.ZMQError:
        return ""
