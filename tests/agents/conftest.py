import dataclasses
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from threading import Event

import numpy as np
import pytest
import zmq

from dso_agent.hub import Deadlines, Hub
from prosumer_agent.agent import Patience
from prosumer_agent.host import Resident, serve
from protocol.keys import KeyPair
from protocol.listener import Enrolment, Listener
from protocol.sockets import open_context
from scenarios.generate import write_community
from scenarios.loading import load_scenario
from scenarios.operator import Connection
from tests.agents.peers import ScriptedHome

NAMES = ("ada", "ben")


@pytest.fixture(scope="session")
def three_homes(tmp_path_factory):
    folder = tmp_path_factory.mktemp("three-homes")
    write_community(folder, homes=3)
    return load_scenario(folder)


@pytest.fixture
def peer_context():
    context = zmq.Context()
    sockets = []
    make = context.socket
    # Held until the end, so that no socket is collected while open.
    context.__dict__["socket"] = lambda kind: sockets.append(make(kind)) or sockets[-1]
    yield context
    context.destroy(linger=0)


class Station:
    """A real hub on loopback, in a thread, whose register holds ada and ben."""

    def __init__(self, stack, peer_context, operator, secure, address, deadlines):
        self.pairs = {name: KeyPair.generate() for name in (*NAMES, "dso")}
        owners = {self.pairs[name].public: name for name in NAMES}
        enrolment = Enrolment(self.pairs["dso"], owners) if secure else None
        context = stack.enter_context(open_context(len(NAMES)))
        listener = stack.enter_context(Listener(context, address, enrolment))
        self.address = listener.address
        self.hub = Hub(listener, operator, deadlines, schedules=True)
        self.in_thread = stack.enter_context(ThreadPoolExecutor(1)).submit
        self._peer_context, self._secure = peer_context, secure

    def home(self, name, key_of=None, route=None):
        pair = self.pairs[key_of or name] if self._secure else None
        return ScriptedHome(
            self._peer_context, self.address, name, pair, self.pairs["dso"].public, route
        )

    def ask(self):
        return self.in_thread(self.hub.broadcast, np.full(24, 0.07), np.zeros(24))

    def joined(self):
        gathered = self.in_thread(self.hub.gather)
        homes = [self.home(name) for name in NAMES]
        for home in homes:
            home.join()
        gathered.result()
        return homes


@pytest.fixture
def station(three_homes, peer_context):
    register = tuple(Connection(name, frozenset({"load", "pv"})) for name in NAMES)
    operator = dataclasses.replace(three_homes.operator, source="dso.toml", register=register)
    with ExitStack() as stack:

        def start(secure=True, address="tcp://127.0.0.1:*", **deadlines):
            waits = Deadlines(**({"answer_s": 20, "join_s": 20} | deadlines))
            return Station(stack, peer_context, operator, secure, address, waits)

        yield start


@pytest.fixture
def host():
    """Starts real prosumer agents in a thread. The future holds their failures."""
    stop = Event()
    with open_context(40) as context, ThreadPoolExecutor() as threads:

        def start(address, *residents, **patience):
            residents = [
                one if isinstance(one, Resident) else Resident(one.name, lambda _, h=one: h, None)
                for one in residents
            ]
            return threads.submit(serve, context, address, residents, Patience(**patience), stop)

        yield start
        stop.set()
