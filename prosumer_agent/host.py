"""One loop that serves any number of homes, each on its own connection with its own key."""

import logging
import time
from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import dataclass
from threading import Event

import zmq

from household.home import Home
from prosumer_agent.agent import Agent, Failure, Patience
from protocol.dialer import Credentials, Dialer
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
_LAST_WORD_MS = 500
"""Time for the message that says why a home leaves."""


@dataclass(frozen=True)
class Resident:
    name: str
    load: Callable[[Horizon], Home]
    """Reads the private file, once the DSO has said which day it is about."""
    credentials: Credentials | None


def serve(
    context: Context,
    address: str,
    residents: Sequence[Resident],
    patience: Patience,
    stop: Event | None = None,
) -> list[Failure]:
    """Answer until every home is done, or `stop` is set. One home's failure leaves the rest be."""
    with closing(Switchboard()) as switchboard:
        for resident in residents:
            switchboard.add(context, address, resident, patience)
        next_tick = 0.0
        while switchboard.agents and not (stop and stop.is_set()):
            now = time.monotonic()
            switchboard.dispatch(_TICK_S)
            # Judged by the time before the poll: all that had arrived by then has been read.
            if now >= next_tick:
                next_tick = now + _TICK_S
                switchboard.tick(now)
        return switchboard.failures


class Switchboard:
    """Hands each message to the agent whose socket it came on."""

    def __init__(self) -> None:
        self.agents: dict[Agent, list[zmq.Socket[bytes]]] = {}
        self.failures: list[Failure] = []
        self._owners: dict[zmq.Socket[bytes], Agent] = {}
        self._poller = zmq.Poller()

    def add(self, context: Context, address: str, resident: Resident, patience: Patience) -> None:
        dialer = Dialer(context, address, resident.credentials)
        agent = Agent(resident.name, resident.load, dialer, patience)
        self.agents[agent] = [dialer.socket, *([dialer.monitor.socket] if dialer.monitor else [])]
        for socket in self.agents[agent]:
            self._owners[socket] = agent
            self._poller.register(socket, zmq.POLLIN)

    def dispatch(self, timeout_s: float) -> None:
        asked = self._read(timeout_s)
        for start in range(0, len(asked), _BURST):
            burst = asked[start : start + _BURST]
            for agent, reply in [(agent, agent.answer()) for agent in burst]:
                agent.dialer.send(reply)

    def _read(self, timeout_s: float) -> list[Agent]:
        """Take in what has arrived, and return the homes that have a query to answer."""
        addressed = {}
        for turn in range(_READ_TURNS):
            ready = self._poller.poll(0 if turn else int(1000 * timeout_s))
            if not ready:
                break
            for socket, _ in ready:
                agent = self._owners[socket]
                if agent.done:
                    continue
                addressed[agent.name] = agent
                if socket is agent.dialer.socket:
                    agent.on_message()
                else:
                    agent.on_events()
                if agent.done:
                    self._retire(agent)
        return [agent for agent in addressed.values() if agent.query]

    def tick(self, now: float) -> None:
        for agent in list(self.agents):
            agent.on_tick(now)
            if agent.done:
                self._retire(agent)

    def close(self) -> None:
        for agent in self.agents:
            agent.dialer.close()

    def _retire(self, agent: Agent) -> None:
        for socket in self.agents.pop(agent):
            self._poller.unregister(socket)
        at_fault = isinstance(agent.failure, InputError)
        agent.dialer.close(_LAST_WORD_MS if at_fault and agent.dialer.connected else 0)
        if agent.failure:
            self.failures.append(agent.failure)
            if at_fault and self.agents:
                # The process may serve the others for long yet, and this needs someone now.
                _log.error("%s", agent.failure)
