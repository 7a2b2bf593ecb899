"""What both ends of a connection share: addresses, limits and the socket monitor."""

import re
import resource
import struct
from collections.abc import Iterator
from contextlib import suppress
from itertools import count

import zmq

from protocol import SetupError
from protocol.codec import BadMessage

Context = zmq.Context[zmq.Socket[bytes]]

MAX_FRAME_BYTES = 1024 * 1024
"""ZeroMQ cuts a connection that passes this, unread. It lies well above the codec's limit so that
a message that is merely too long is still read, and refused with a reason."""

DESCRIPTORS_PER_HOME = 4
"""In a prosumer process: the TCP connection, the socket's mailbox and its monitor's two."""

SPARE_DESCRIPTORS = 48
"""Standard streams, ZeroMQ's threads, the pipes that a fork inherits, and a few files."""

NO_WAIT = int(zmq.NOBLOCK)
"""As plain integers: arithmetic on pyzmq's enumerations costs more than sending a message."""
MORE_FOLLOWS = int(zmq.NOBLOCK | zmq.SNDMORE)

_TCP = re.compile(r"tcp://(?P<host>\[[0-9A-Fa-f:.]+\]|[^\s:/;]+):(?P<port>\d{1,5}|\*)", re.ASCII)
_monitor_numbers = count()
_FEWER_HOMES = "run fewer homes"


def require_descriptors(descriptors: int, otherwise: str = _FEWER_HOMES) -> None:
    if (needed := descriptors + SPARE_DESCRIPTORS) > descriptor_limit():
        raise SetupError(
            f"This many homes need {needed} open files in one process, and the system allows "
            f"{descriptor_limit()}. Raise the hard limit (ulimit -Hn, as root), or {otherwise}."
        )


def open_context(descriptors: int, otherwise: str = _FEWER_HOMES) -> Context:
    """A context with room for this many sockets and connections, whatever the soft `ulimit`."""
    needed = descriptors + SPARE_DESCRIPTORS
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    require_descriptors(descriptors, otherwise)
    # Twice what is needed, since a home that comes back may leave a dead connection behind.
    wanted = min(2 * needed, descriptor_limit())
    if soft != resource.RLIM_INFINITY and soft < wanted:
        resource.setrlimit(resource.RLIMIT_NOFILE, (wanted, hard))
    context: Context = zmq.Context()
    context.set(zmq.MAX_SOCKETS, needed)
    context.setsockopt(zmq.LINGER, 0)
    return context


def descriptor_limit() -> int:
    hard = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
    return 2**20 if hard == resource.RLIM_INFINITY else hard


def host_and_port(address: str) -> tuple[str, int]:
    """The parts of a TCP address. A port that is left to the system is 0."""
    found = _TCP.fullmatch(address)
    port = int(found["port"].replace("*", "0")) if found else -1
    if not found or port >= 2**16:
        raise SetupError(
            f'"{address}" is not an address. Write tcp://HOST:PORT, as in tcp://127.0.0.1:5555.'
        )
    return found["host"].strip("[]"), port


def open_socket(context: Context, kind: int, address: str) -> zmq.Socket[bytes]:
    local = address.startswith(("inproc://", "ipc://"))
    ipv6 = not local and ":" in host_and_port(address)[0]
    socket = context.socket(kind)
    socket.set(zmq.IPV6, ipv6)
    socket.set(zmq.MAXMSGSIZE, MAX_FRAME_BYTES)
    return socket


def receive_frames(socket: zmq.Socket[bytes]) -> tuple[zmq.Frame, int]:
    """A message's first frame, and how many it has. The others are dropped as they are read."""
    first = last = socket.recv(NO_WAIT, copy=False)
    frames = 1
    while last.more:
        last, frames = socket.recv(NO_WAIT, copy=False), frames + 1
    return first, frames


def payload_of(first: zmq.Frame, frames: int) -> bytes:
    if frames != 1:
        raise BadMessage(f"malformed: {frames} frames, and a message has one")
    return first.bytes


class Monitor:
    """The connection events of one socket."""

    def __init__(self, watched: zmq.Socket[bytes], events: int) -> None:
        address = f"inproc://monitor-{next(_monitor_numbers)}"
        self._watched = watched
        watched.monitor(address, events)
        self.socket = watched.context.socket(zmq.PAIR)
        # A full monitor would block ZeroMQ's I/O thread, and every connection with it.
        self.socket.set(zmq.RCVHWM, 0)
        self.socket.connect(address)

    def events(self) -> Iterator[tuple[int, int]]:
        """Each waiting event with its value, which for a disconnection is the descriptor."""
        with suppress(zmq.Again):
            while True:
                yield struct.unpack("=HI", self.socket.recv_multipart(NO_WAIT)[0])

    def close(self) -> None:
        self._watched.disable_monitor()
        self.socket.close()
