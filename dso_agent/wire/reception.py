"""Who is on which connection: greets homes, holds them to the register, and refuses the rest."""

import logging
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass

from dso_agent.errors import listed
from household.devices import DEVICES
from household.layout import Layout, layout_of
from protocol.codec import BadMessage, WrongVersion, encode
from protocol.listener import Letter, Listener
from protocol.messages import Answer, Hello, Ready, Refusal, RefusalReason, Unable, Version, Welcome
from protocol.sockets import MAX_FRAME_BYTES
from scenarios.operator import Connection, Operator

_log = logging.getLogger(__name__)

ANSWER_DUE = "is connected, but does not answer"

_COMPLAINTS_LOGGED = 20
"""For each sender, so that one peer can neither fill the disk nor bury the others."""
_DETAIL_CHARACTERS = 255
_TELLING_HANG_UPS = 3
"""ZeroMQ does not say why a connection ended. This many of one home's call for a guess."""
_DISPLACED = (
    "the same home has connected again, and only that later connection counts. Run each home once."
)


@dataclass(eq=False)
class Seat:
    """One home of the register."""

    index: int
    connection: Connection
    asked_for_schedule: bool
    route: bytes | None = None
    """Its latest connection, while that lasts."""
    version: Version = 1
    """That of its latest hello."""
    ready: bool = False
    reads_charge: bool = False
    simulated: bool = False
    layout: Layout | None = None
    """Of its answers; None if they hold the offtake only."""
    trouble: str = "never connected"
    """What to tell the operator if it stays silent."""
    hang_ups: int = 0
    doubled: bool = False
    """Whether a connection of its was displaced by another while still open."""

    @property
    def name(self) -> str:
        return self.connection.name


class Reception:
    def __init__(self, listener: Listener, operator: Operator, schedules: bool) -> None:
        self.seats = [
            Seat(index, connection, schedules and connection.devices is not None)
            for index, connection in enumerate(operator.register)
        ]
        self.disagreements: dict[Seat, str] = {}
        """Homes whose devices are not those of the register."""
        self.expects_hang_ups = False
        self._listener = listener
        self._operator = operator
        self._by_name = {seat.name: seat for seat in self.seats}
        self._by_route: dict[bytes, Seat] = {}
        self._route_of_descriptor: dict[int, bytes] = {}
        self._displaced: set[bytes] = set()
        """Routes that get no seat again, or two copies of a home would take turns."""
        self._complaints: Counter[str] = Counter()

    @property
    def anyone_connected(self) -> bool:
        """Over the network, that is: in-process homes never hang up."""
        return any(route in self._by_route for route in self._route_of_descriptor.values())

    def receive(self, timeout_s: float) -> Iterator[tuple[Seat, Ready | Answer | Unable]]:
        """Wait for mail, see to the formalities, and pass on what seated homes say."""
        if self._listener.wait(timeout_s):
            self.notice_hang_ups()
        for letter in self._listener.letters():
            seat = self._by_route.get(letter.route)
            if seat and letter.sender not in (None, seat.name):
                # Peers may choose their routes, and this one has passed to another member.
                self._unseat(seat)
                seat = None
            try:
                message = letter.message()
            except BadMessage as complaint:
                sender = seat.name if seat else letter.sender
                reason: RefusalReason = (
                    "version" if isinstance(complaint, WrongVersion) else "bad-message"
                )
                self._refuse(letter.route, sender, reason, str(complaint))
                continue
            if isinstance(message, Hello):
                self._greet(letter, message)
            elif seat and (not isinstance(message, Ready) or self._admit(seat, message)):
                yield seat, message

    def send(self, seat: Seat, payload: bytes) -> bool:
        return seat.route is not None and self._listener.send(seat.route, payload)

    def refuse(self, seat: Seat, reason: RefusalReason, detail: str) -> None:
        if seat.route is not None:
            self._refuse(seat.route, seat.name, reason, detail)

    def notice_hang_ups(self) -> None:
        for descriptor in self._listener.hang_ups():
            route = self._route_of_descriptor.pop(descriptor, None)
            if route is None:
                continue
            self._displaced.discard(route)
            if (seat := self._by_route.get(route)) is None:
                continue
            self._unseat(seat)
            if self.expects_hang_ups:
                continue
            seat.hang_ups += 1
            self.warn(seat.name, "lost its connection.")
            if seat.hang_ups == _TELLING_HANG_UPS:
                self.warn(
                    seat.name,
                    "if it keeps running and its network is sound, it may be sending oversized "
                    f"frames: one above {MAX_FRAME_BYTES} bytes cuts the connection.",
                )

    def warn(self, sender: str, text: str) -> None:
        self._complaints[sender] += 1
        if self._complaints[sender] <= _COMPLAINTS_LOGGED:
            _log.warning("%s: %s", sender, text)
        if self._complaints[sender] == _COMPLAINTS_LOGGED:
            _log.warning("%s: further complaints about it are not logged.", sender)

    def _greet(self, letter: Letter, hello: Hello) -> None:
        seat = self._by_name.get(hello.name)
        if letter.sender not in (None, hello.name):
            detail = f"its key belongs to {letter.sender}, not {hello.name}. Use the home's own."
            self._refuse(letter.route, letter.sender, "wrong-key", detail)
        elif seat is None:
            detail = f"{hello.name} is not in the register. Check the name, or have it enrolled."
            self._refuse(letter.route, None, "unknown-name", detail)
        else:
            # First, so that an earlier user of the same descriptor is not mistaken for this one.
            self.notice_hang_ups()
            if letter.route in self._displaced:
                self._send_away(letter.route)
            # A hello that waited in the queue may have outlived its connection.
            elif self._listener.send(letter.route, self._welcome(seat, hello.version)):
                seat.version = hello.version
                self._seat(seat, letter)

    def _welcome(self, seat: Seat, version: Version) -> bytes:
        horizon = self._operator.horizon
        return encode(
            Welcome(
                version=version,
                date=horizon.date.isoformat(),
                timezone=horizon.timezone,
                slot_minutes=horizon.slot_minutes,
                slots=horizon.slots,
                wants="schedule" if seat.asked_for_schedule else "offtake",
            )
        )

    def _seat(self, seat: Seat, letter: Letter) -> None:
        if seat.route == letter.route:
            return
        # The later one counts, since the earlier may be what a cut left behind.
        if seat.route is not None and self._send_away(seat.route):
            self._displaced.add(seat.route)
            seat.doubled = True
            self.warn(seat.name, "connected twice; its earlier connection no longer counts.")
        for former in (seat, self._by_route.get(letter.route)):
            if former:
                self._unseat(former)
        seat.route, seat.trouble = letter.route, "connected, but never said it was ready"
        self._by_route[letter.route] = seat
        if (descriptor := letter.descriptor) is not None:
            self._route_of_descriptor[descriptor] = letter.route

    def _send_away(self, route: bytes) -> bool:
        """The protocol has no reason of its own for this, and every home stops at `wrong-key`."""
        return self._listener.send(route, _refusal("wrong-key", _DISPLACED))

    def _unseat(self, seat: Seat) -> None:
        if seat.route is not None:
            del self._by_route[seat.route]
            if seat.ready:
                seat.trouble = "lost its connection"
        seat.route, seat.ready = None, False

    def _admit(self, seat: Seat, ready: Ready) -> bool:
        listed = seat.connection.devices
        if ready.devices is None:
            seat.layout = None
        elif not seat.asked_for_schedule or listed is None:
            self.refuse(seat, "bad-message", "out of turn: it was asked for its offtake only")
            return False
        elif frozenset(ready.devices) == listed:
            seat.layout = layout_of(listed, self._operator.horizon.slots)
        else:
            clash = f"lists {_spelled(listed)}, but the home has {_spelled(ready.devices)}"
            self.disagreements[seat] = (
                f"{self._operator.source}: [[connection]] {seat.name}: devices {clash}. "
                "Correct the register or the home's file."
            )
            self.refuse(seat, "devices", f"the register {clash}. One of them must be corrected.")
            seat.ready = False
            return False
        self.disagreements.pop(seat, None)
        seat.ready, seat.trouble = True, ANSWER_DUE
        seat.reads_charge, seat.simulated = ready.reads_charge, ready.simulated
        return True

    def _refuse(self, route: bytes, sender: str | None, reason: RefusalReason, detail: str) -> None:
        self.warn(sender or "an unnamed peer", f"refused a message ({detail.removesuffix('.')}).")
        if sender in self._by_name:
            self._by_name[sender].trouble = f"was refused: {detail.removesuffix('.')}"
        self._listener.send(route, _refusal(reason, detail))


def _refusal(reason: RefusalReason, detail: str) -> bytes:
    """As version 1, which every home reads."""
    return encode(Refusal(version=1, reason=reason, detail=detail[:_DETAIL_CHARACTERS]))


def _spelled(devices: Iterable[str]) -> str:
    present = set(devices)
    return ", ".join(device for device in DEVICES if device in present) or "none"


CANNOT_ANSWER = "could not solve its problem, as its log explains"
CANNOT_START = "cannot use its own file, as its log explains"


def names_of(seats: Iterable[Seat]) -> list[str]:
    return [seat.name for seat in sorted(seats, key=lambda seat: seat.index)]


def troubles(seats: Iterable[Seat]) -> str:
    groups = defaultdict(list)
    for seat in sorted(seats, key=lambda seat: seat.index):
        groups[seat.trouble].append(seat.name)
    return "; ".join(f"{listed(names)} ({trouble})" for trouble, names in groups.items())


def explanation(absent: Collection[Seat], deadline_s: float, *, joining: bool) -> str:
    """Why the run stops, and what to do first. A home that said `unable` missed no deadline."""
    unable = {seat for seat in absent if seat.trouble in (CANNOT_ANSWER, CANNOT_START)}
    late = troubles(seat for seat in absent if seat not in unable)
    lines = []
    if unable:
        lines += [f"Unable to answer: {troubles(unable)}.", "Put right what that log names."]
    if late and joining:
        lines += [
            f"Not joined within {deadline_s:g} s (--join-deadline): {late}.",
            "Start each home with this DSO's address and keys, or allow it longer.",
        ]
    elif late:
        lines += [
            f"No answer within {deadline_s:g} s (--deadline): {late}.",
            "Bring each home back, or allow it longer.",
        ]
    return "\n".join(lines)
