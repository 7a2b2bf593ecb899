"""One loop that serves any number of homes, each on its own connection with its own key."""

import logging
import selectors
import time
from collections import deque
from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from threading import Event

from household.home import Home
from prosumer_agent.agent import Agent, Failure, Loader, Patience
from protocol.dialer import Credentials, Dialer
from protocol.messages import Answer, Unable
from protocol.sockets import Context
from scenarios.errors import InputError
from scenarios.horizon import Horizon

_log = logging.getLogger(__name__)

_TICK_S = 0.25
_READ_TURNS = 8
"""Messages taken from one connection before any home is answered, so that a flood starves none."""
_BURST = 64
"""Homes solved in a row before their replies leave. A send wakes ZeroMQ's thread and the DSO, and
one after every solve costs more in cold caches than the solve itself."""
_BURST_S = 0.5
"""Slow homes do not hold replies back for longer, since the DSO's deadline counts from the last."""
_DIALLED_AT_ONCE = 64
"""Thousands of handshakes at once would all be slow, and time out as if the key were wrong."""
_LAST_WORD_MS = 500
"""Time for the message that says why a home leaves."""


@dataclass(frozen=True)
class Resident:
    name: str
    load: Loader
    """Reads the private file, once the DSO has said which day it is about."""
    credentials: Credentials | None


def resident_for(home: Home, credentials: Credentials | None = None) -> Resident:
    """For a home whose file has been read already."""
    return Resident(home.name, partial(_whatever_the_day, home), credentials)


def _whatever_the_day(home: Home, _horizon: Horizon) -> Home:
    return home


def serve(
    context: Context,
    address: str,
    residents: Sequence[Resident],
    patience: Patience,
    stop: Event | None = None,
) -> list[Failure]:
    """Answer until every home is done, or `stop` is set. One home's failure leaves the rest be."""
    with closing(Switchboard(len(residents))) as switchboard:
        waiting, next_tick = deque(residents), 0.0
        while (waiting or switchboard.agents) and not (stop and stop.is_set()):
            dialled = min(len(waiting), switchboard.free_lines()) if waiting else 0
            for _ in range(dialled):
                switchboard.add(context, address, waiting.popleft(), patience)
            now = time.monotonic()
            switchboard.dispatch(0 if dialled else _TICK_S)
            # Judged by the time before the poll: all that had arrived by then has been read.
            if now >= next_tick:
                next_tick = now + _TICK_S
                switchboard.tick(now)
        return switchboard.failures


class Switchboard:
    """Hands each message to the agent whose socket it came on, at no cost for idle sockets.

    ZeroMQ's own poll asks every socket each time. This one waits on their descriptors, which only
    signal a change, and which any use of the socket may reset. So after each use, it looks again.
    """

    def __init__(self, homes: int = 1) -> None:
        self._homes = homes
        self._dialling: list[Agent] = []
        self.agents: dict[Agent, list[int]] = {}
        """Each with the descriptors that it is woken by."""
        self.failures: list[Failure] = []
        self._selector = selectors.DefaultSelector()
        self._stirred: dict[Agent, None] = {}
        """Those whose sockets may hold something, in order."""

    def free_lines(self) -> int:
        """How many more may dial now. While nobody gets through, all must start their patience."""
        self._dialling = [one for one in self._dialling if not (one.dialer.connected or one.done)]
        reached = any(agent.dialer.connected for agent in self.agents)
        return max(_DIALLED_AT_ONCE - reached * len(self._dialling), 0)

    def add(self, context: Context, address: str, resident: Resident, patience: Patience) -> None:
        dialer = Dialer(context, address, resident.credentials, self._homes)
        agent = Agent(resident.name, resident.load, dialer, patience)
        self._dialling.append(agent)
        self.agents[agent], self._stirred[agent] = dialer.descriptors(), None
        for descriptor in self.agents[agent]:
            self._selector.register(descriptor, selectors.EVENT_READ, agent)

    def dispatch(self, timeout_s: float) -> None:
        asked, replies = self._read(timeout_s), []
        held_since = time.monotonic()
        for agent in asked:
            replies.append((agent, agent.answer()))
            if len(replies) == _BURST or time.monotonic() - held_since > _BURST_S:
                self._send(replies)
                replies, held_since = [], time.monotonic()
        self._send(replies)

    def tick(self, now: float) -> None:
        for agent in list(self.agents):
            if agent.on_tick(now):
                self._stirred[agent] = None
            if agent.done:
                self._retire(agent)

    def close(self) -> None:
        for agent in self.agents:
            agent.dialer.close()
        self._selector.close()

    def _read(self, timeout_s: float) -> list[Agent]:
        """Take in what has arrived, and return the homes that have a query to answer."""
        for key, _ in self._selector.select(0 if self._stirred else timeout_s):
            self._stirred[key.data] = None
        stirred, self._stirred = self._stirred, {}
        for agent in stirred:
            self._empty(agent)
            if agent.done:
                self._retire(agent)
        return [agent for agent in stirred if agent.query]

    def _empty(self, agent: Agent) -> None:
        if agent.dialer.has_events():
            agent.on_events()
        for _ in range(_READ_TURNS):
            if agent.done or not agent.dialer.has_message():
                return
            agent.on_message()
        self._stirred[agent] = None

    def _send(self, replies: list[tuple[Agent, Answer | Unable]]) -> None:
        for agent, reply in replies:
            agent.dialer.send(reply)
            self._stirred[agent] = None

    def _retire(self, agent: Agent) -> None:
        self._stirred.pop(agent, None)
        for descriptor in self.agents.pop(agent):
            self._selector.unregister(descriptor)
        at_fault = isinstance(agent.failure, InputError)
        agent.dialer.close(_LAST_WORD_MS if at_fault and agent.dialer.connected else 0)
        if agent.failure:
            self.failures.append(agent.failure)
            if at_fault and self.agents:
                # The process may serve the others for long yet, and this needs someone now.
                _log.error("%s", agent.failure)
