"""Rounds over the wire: one query to every home, their answers, and a deadline on every wait."""

import logging
import secrets
import time
from dataclasses import dataclass
from typing import Literal

import numpy as np
from pydantic import ValidationError

from dso_agent.community.observation import Disclosures, Observation, Replies
from dso_agent.errors import RunError, listed
from dso_agent.settings import Settings
from dso_agent.wire.reception import (
    ANSWER_DUE,
    CANNOT_ANSWER,
    CANNOT_START,
    Reception,
    Seat,
    explanation,
    names_of,
    troubles,
)
from household.arrays import Vector
from household.tariff import Tariff
from protocol.codec import encode
from protocol.listener import Listener
from protocol.messages import Answer, Goodbye, Outcome, Query, Ready, Unable, pack, unpack
from scenarios.errors import InputError
from scenarios.operator import Operator

_log = logging.getLogger(__name__)

OnSilent = Literal["stop", "last-answer"]

_MENTION_AFTER_S = 10.0
_PROGRESS_EVERY_S = 2.0


@dataclass(frozen=True)
class Deadlines:
    """Each counts from the latest home to be heard, so that it need not grow with their number."""

    answer_s: float = 60.0
    join_s: float = 60.0
    on_silent: OnSilent = "stop"
    farewell_s: float = 3.0
    """Long enough for a home that is dialling to get through and hear that the run is over."""


def wants_schedules(settings: Settings) -> bool:
    """Only the methods that fit a model of each home have any use for more than its offtake."""
    return settings.method in ("hybrid", "paper")


class Hub:
    """The `Link` to real homes."""

    def __init__(
        self, listener: Listener, operator: Operator, deadlines: Deadlines, *, schedules: bool
    ) -> None:
        self._reception = Reception(listener, operator, schedules)
        self._seats = self._reception.seats
        self._deadlines = deadlines
        self._offtake_kw = np.full((len(self._seats), operator.horizon.slots), np.nan)
        self._actions: list[Vector | None] = [None] * len(self._seats)
        self._injections = list(self._actions)
        # A random start: an answer meant for a DSO that has since been restarted matches nothing.
        self._query_id = secrets.randbits(52)
        self._question: tuple[Tariff, Vector] | None = None
        self._encoded: dict[tuple[int, int], bytes] = {}
        """The latest round's queries, by version and, with a stagger, by seat."""
        self._gathered = False
        self._unanswered: set[Seat] = set()
        self._awaited: set[Seat] = set()
        self._given_up: set[Seat] = set()
        """Silent homes, which no round waits for until they are heard from again."""

    @property
    def warnings(self) -> list[str]:
        if not (doubled := [seat.name for seat in self._seats if seat.doubled]):
            return []
        return [
            f"{listed(doubled)} connected twice: started a second time, or back after a cut that "
            "the DSO had not noticed. From then on only the later connection counted. If the two "
            "differ, the answers before and after do not belong together: run again."
        ]

    def recall(self, observation: Observation) -> None:
        """Take each home's last answer from an earlier attempt at this run."""
        self._offtake_kw = observation.rounds[-1].offtake_kw.copy()
        self._actions = list(observation.actions)
        self._injections = list(observation.homes.injections_kw or self._injections)

    def gather(self) -> None:
        """Wait for every home to join. The first round does this if nobody has."""
        if not self._gathered:
            self._awaited = set(self._seats)
            self._wait(self._deadlines.join_s)
            self._do_without(self._awaited, self._deadlines.join_s)
            self._gathered = True

    def broadcast(self, tariff: Tariff, congestion_signal: Vector) -> Replies:
        self.gather()
        self._query_id += 1
        self._question, self._encoded = (tariff, congestion_signal), {}
        self._unanswered = set(self._seats)
        self._awaited = self._unanswered - self._given_up
        self._reception.notice_hang_ups()
        for seat in self._seats:
            if seat.ready:
                seat.trouble = ANSWER_DUE
                self._ask(seat)
        self._wait(self._deadlines.answer_s)
        self._do_without(self._unanswered, self._deadlines.answer_s)
        silent = tuple(names_of(self._unanswered))
        blind = (seat for seat in self._seats if tariff.capacity_price and not seat.reads_charge)
        homes = Disclosures(
            tuple(self._injections),
            tuple(names_of(blind)),
            sum(seat.simulated for seat in self._seats),
        )
        return Replies(self._offtake_kw.copy(), tuple(self._actions), silent, homes)

    def dismiss(self, outcome: Outcome) -> None:
        """Tell every home that the run is over, and stay until they have hung up."""
        reception = self._reception

        def tell(seat: Seat) -> bool:
            return reception.send(seat, encode(Goodbye(version=seat.version, outcome=outcome)))

        reception.expects_hang_ups = True
        reception.notice_hang_ups()
        untold = {seat for seat in self._seats if not tell(seat)}
        until = time.monotonic() + self._deadlines.farewell_s
        while (untold or reception.anyone_connected) and (left_s := until - time.monotonic()) > 0:
            for seat, message in reception.receive(left_s):
                if isinstance(message, Ready) and tell(seat):
                    untold.discard(seat)

    def _ask(self, seat: Seat) -> None:
        assert self._question
        tariff, signal = self._question
        key = seat.version, 0 if tariff.offsets is None else seat.index
        if key not in self._encoded:
            try:
                query = Query(
                    version=seat.version,
                    id=self._query_id,
                    tariff=pack(tariff.of_home(seat.index).price),
                    congestion_signal=pack(signal),
                    capacity_price=float(tariff.capacity_price),
                    paid_kw=float(tariff.paid_kw),
                )
            except ValidationError:
                raise RunError(
                    "The next tariff or congestion signal is non-finite or absurdly large, and was "
                    "not sent. Check the scale of [objective] and [grid] in dso.toml."
                ) from None
            self._encoded[key] = encode(query)
        self._reception.send(seat, self._encoded[key])

    def _wait(self, deadline_s: float) -> None:
        since = shown = time.monotonic()
        mentioned = False
        while self._awaited:
            waited_s, missing = time.monotonic() - since, len(self._awaited)
            alarm_s = deadline_s if mentioned else min(deadline_s, _MENTION_AFTER_S)
            for seat, message in self._reception.receive(alarm_s - waited_s):
                self._hear(seat, message)
            if self._reception.disagreements and not self._gathered:
                raise InputError(*self._reception.disagreements.values())
            if len(self._awaited) < missing:
                since = time.monotonic()
                if not self._gathered and since - shown >= _PROGRESS_EVERY_S:
                    shown, homes = since, len(self._seats)
                    _log.info("Joined: %d of %d homes.", homes - len(self._awaited), homes)
            elif waited_s >= deadline_s:
                return
            elif waited_s >= alarm_s:
                mentioned = True
                verb, names = "answer" if self._gathered else "join", names_of(self._awaited)
                _log.info("Waiting up to %g s for %s to %s.", deadline_s, listed(names), verb)

    def _hear(self, seat: Seat, message: Ready | Answer | Unable) -> None:
        if seat in self._given_up and seat.ready and not isinstance(message, Unable):
            self._reception.warn(seat.name, "is back.")
            self._given_up.remove(seat)
            if seat in self._unanswered:
                self._awaited.add(seat)
        if isinstance(message, Ready):
            if self._question is None:
                self._awaited.discard(seat)
            elif seat in self._unanswered:
                self._ask(seat)
        elif message.query is None:
            seat.ready, seat.trouble = False, CANNOT_START
            self._reception.warn(seat.name, f"{seat.trouble}.")
        elif message.query != self._query_id or seat not in self._unanswered or not seat.ready:
            _log.debug("%s: ignored a late, repeated or stale reply.", seat.name)
        elif isinstance(message, Unable):
            seat.trouble = CANNOT_ANSWER
            self._awaited.discard(seat)
        else:
            self._accept(seat, message)

    def _accept(self, seat: Seat, answer: Answer) -> None:
        layout, slots, values_kw = seat.layout, self._offtake_kw.shape[1], unpack(answer.values_kw)
        injection_kw = unpack(answer.injection_kw) if answer.injection_kw else None
        for sent, expected in (values_kw, layout.size if layout else slots), (injection_kw, slots):
            if sent is not None and len(sent) != expected:
                detail = f"wrong length: {len(sent)} values, and its answers have {expected}"
                self._reception.refuse(seat, "bad-message", detail)
                return
        self._injections[seat.index] = injection_kw
        self._offtake_kw[seat.index] = layout.offtake @ values_kw if layout else values_kw
        self._actions[seat.index] = values_kw if layout else None
        self._unanswered.remove(seat)
        self._awaited.discard(seat)

    def _do_without(self, absent: set[Seat], deadline_s: float) -> None:
        """Go on with these homes' last answers if that is allowed and possible, or stop."""
        if not absent:
            return
        answered = ~np.isnan(self._offtake_kw[:, 0])
        then = "Finished interactions are kept: add --resume to go on."
        if not all(answered[seat.index] for seat in absent):
            if not self._gathered and not answered.any():
                then = "Then start the DSO again."
            if self._deadlines.on_silent == "last-answer":
                then += " There is no earlier answer to go on with."
        elif self._deadlines.on_silent == "stop":
            then += " To go on with a home's last answer instead: --on-silent last-answer."
        elif len(absent) == len(self._seats):
            then += " No home is left to ask."
        else:
            if newly := absent - self._given_up:
                _log.warning("Going on with the last answer: %s.", troubles(newly))
            # A home that failed at one tariff is there, and may well answer the next.
            self._given_up |= {seat for seat in absent if seat.trouble != CANNOT_ANSWER}
            return
        raise RunError(f"{explanation(absent, deadline_s, joining=not self._gathered)} {then}")
