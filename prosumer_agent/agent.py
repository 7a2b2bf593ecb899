"""One home's side of the conversation with the DSO."""

import datetime as dt
import logging
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from pydantic import ValidationError

from household.home import Home
from household.projection import ProjectionError
from household.tariff import Tariff
from prosumer_agent.response import CannotAnswer, FunctionResponder, Responder
from protocol import SetupError
from protocol.codec import BadMessage
from protocol.dialer import Dialer
from protocol.messages import (
    VERSION,
    Answer,
    Goodbye,
    Hello,
    Query,
    Ready,
    Refusal,
    Unable,
    Version,
    Welcome,
    pack,
    unpack,
)
from scenarios.errors import InputError
from scenarios.horizon import Horizon

_log = logging.getLogger(__name__)

_NUDGE_S = 20.0
"""After this much silence a home says hello again, which a DSO that is only waiting answers."""
_REDIAL_S = 10.0
_COMPLAINTS_LOGGED = 20


class DsoGone(RuntimeError):
    """The DSO cannot be reached, or has stopped asking."""


class DsoFailed(RuntimeError):
    """The DSO said that the run ended without a result."""


Failure = InputError | DsoGone | DsoFailed
Loader = Callable[[Horizon], Home | FunctionResponder]


@dataclass(frozen=True)
class Patience:
    absent_s: float = 60.0
    """How long to go on dialling without a connection."""
    idle_s: float = 3600.0
    """How long a connected DSO may say nothing. It can compute for minutes between rounds."""


@dataclass(frozen=True)
class _Day:
    horizon: Horizon
    responder: Responder | FunctionResponder
    shared_devices: list[Any] | None = None
    """Those whose schedules it is willing to send."""

    @classmethod
    def of(cls, horizon: Horizon, home: Home | FunctionResponder) -> "_Day":
        if isinstance(home, FunctionResponder):
            return cls(horizon, home)
        devices = sorted(home.layout.devices) if home.sends_schedule else None
        return cls(horizon, Responder(home), devices)


class Agent:
    """Reacts to what its dialer brings, and never waits: `host.serve` does that for many."""

    def __init__(self, name: str, load: Loader, dialer: Dialer, patience: Patience) -> None:
        self.name = name
        self.dialer = dialer
        self.done = False
        self.failure: Failure | None = None
        self.query: Query | None = None
        """The one that awaits its answer."""
        self._load = load
        self._patience = patience
        self._day: _Day | None = None
        self._sends_schedule = False
        self._complaints = 0
        self._nudged = False
        self._version: Version = VERSION
        self._offers = 0
        """Hellos in the newest version that an older DSO has yet to refuse."""
        self._heard_at = self._connected_at = self._dialled_at = time.monotonic()
        if dialer.connected:
            self._say_hello()

    def on_events(self) -> None:
        try:
            if self.dialer.follow_events():
                self._version, self._offers = VERSION, 0  # A restarted DSO may be a newer one.
                self._say_hello()
        except SetupError as refusal:
            self._end(InputError(f"{self.name}: {refusal}"))

    def on_message(self) -> None:
        try:
            match message := self.dialer.receive():
                case Query():
                    # This replaces any older one, whose answer nobody wants any more.
                    self.query = self._checked(message)
                case Welcome():
                    self._prepare(message)
                case Refusal():
                    self._heed(message)
                case Goodbye():
                    self._leave(message)
        except BadMessage as complaint:
            self._complain(f"refused a message from the DSO ({complaint}).")
        else:
            self._heard_at, self._nudged = time.monotonic(), False

    def answer(self) -> Answer | Unable:
        """The reply to the waiting query."""
        query, self.query = self.query, None
        assert query is not None and self._day is not None
        try:
            values_kw, injection_kw = self._day.responder.answer(
                Tariff(unpack(query.tariff), None, query.capacity_price, query.paid_kw),
                unpack(query.congestion_signal),
                self._sends_schedule,
            )
            return Answer(
                version=query.version,
                query=query.id,
                values_kw=pack(values_kw),
                injection_kw=None if injection_kw is None else pack(injection_kw),
            )
        except (ProjectionError, ValidationError, CannotAnswer) as error:
            self._complain(f"could not answer a query: {error}.")
            return Unable(version=query.version, query=query.id)

    def on_tick(self, now: float) -> bool:
        """Keep the deadlines. True if that took any use of the socket."""
        if self.dialer.connected:
            self._connected_at = self._dialled_at = now
            if now - self._heard_at > self._patience.idle_s:
                self._give_up(f"has said nothing for {self._patience.idle_s:g} s", "--idle")
            elif now - self._heard_at > _NUDGE_S and not self._nudged:
                self._nudged = True
                self._say_hello()
                return True
        elif now - self._connected_at > self._patience.absent_s:
            self._give_up(f"could not be reached for {self._patience.absent_s:g} s", "--patience")
        elif now - self._dialled_at > _REDIAL_S:
            self._dialled_at = now
            self.dialer.redial()
            return True
        return False

    def _say_hello(self) -> None:
        self._offers += self._version == VERSION
        self.dialer.send(Hello(version=self._version, name=self.name))

    def _prepare(self, welcome: Welcome) -> None:
        horizon, self._version = _horizon_of(welcome), welcome.version
        if self._day is None or self._day.horizon != horizon:
            self.query = None
            try:
                self._day = _Day.of(horizon, self._load(horizon))
            except (InputError, ProjectionError) as error:
                self.dialer.send(Unable(version=welcome.version, query=None))
                unusable = InputError(f"{self.name}: {error}. Run `stackelgrid check` on its file.")
                self._end(error if isinstance(error, InputError) else unusable)
                return
            _log.info("%s: joined the run for %s.", self.name, welcome.date)
        devices = self._day.shared_devices if welcome.wants == "schedule" else None
        self._sends_schedule = devices is not None
        ready = Ready(
            version=welcome.version,
            devices=devices,
            reads_charge=self._day.responder.reads_charge,
            simulated=isinstance(self._day.responder, Responder),
        )
        self.dialer.send(ready)

    def _checked(self, query: Query) -> Query:
        if self._day is None:
            raise BadMessage("out of turn: a query before the welcome")
        slots = self._day.horizon.slots
        if not len(query.tariff) == len(query.congestion_signal) == 8 * slots:
            raise BadMessage(f"wrong length: the day has {slots} slots")
        return query

    def _heed(self, refusal: Refusal) -> None:
        if refusal.reason == "bad-message":
            self._complain(f"the DSO refused a message ({refusal.detail}).")
        elif refusal.reason == "version" and self._offers:
            self._version, self._offers = 1, self._offers - 1
            self._say_hello()
        else:
            self._end(InputError(f"{self.name}: the DSO refused this home: {refusal.detail}"))

    def _leave(self, goodbye: Goodbye) -> None:
        if goodbye.outcome == "finished":
            _log.info("%s: the run is over.", self.name)
            self._end(None)
        else:
            self._end(DsoFailed(f"{self.name}: the DSO ended the run without a result."))

    def _give_up(self, symptom: str, flag: str) -> None:
        self._end(
            DsoGone(
                f"{self.name}: gave up, as the DSO at {self.dialer.address} {symptom}. "
                f"Check that it runs there, or wait longer with {flag}."
            )
        )

    def _complain(self, text: str) -> None:
        self._complaints += 1
        if self._complaints <= _COMPLAINTS_LOGGED:
            _log.warning("%s: %s", self.name, text)

    def _end(self, failure: Failure | None) -> None:
        self.done, self.failure, self.query = True, failure, None


def _horizon_of(welcome: Welcome) -> Horizon:
    horizon = Horizon(dt.date.fromisoformat(welcome.date), welcome.timezone, welcome.slot_minutes)
    try:
        slots = horizon.slots
    except (KeyError, ValueError, OverflowError, OSError):
        raise BadMessage(f"unknown day: {welcome.date} in {welcome.timezone}") from None
    if slots != welcome.slots:
        raise BadMessage(f"wrong length: that day has {slots} slots here, not {welcome.slots}")
    return horizon
