"""The whole community inside this process: the same agents, hub and codec, over `inproc://`."""

import math
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from threading import Event

from dso_agent.hub import Deadlines, Hub
from household.home import Home
from prosumer_agent.agent import Patience
from prosumer_agent.host import Resident, serve
from protocol.listener import Listener
from protocol.sockets import open_context
from scenarios.errors import InputError
from scenarios.operator import Operator

_ADDRESS = "inproc://dso"
_FOR_EVER = Patience(math.inf, math.inf)
"""The homes' thread ends with the `with` block, however long its caller computes."""


@contextmanager
def connected(operator: Operator, homes: Sequence[Home], *, schedules: bool) -> Iterator[Hub]:
    """Serve `homes` from a thread, and yield the link to them."""
    registered = {connection.name for connection in operator.register}
    if strays := registered ^ {home.name for home in homes}:
        raise InputError(
            f"{operator.source}: [[connection]] and the homes disagree about "
            f"{', '.join(sorted(strays))}. Give every home one entry and one file."
        )
    stop = Event()
    with (
        open_context(len(homes)) as context,
        Listener(context, _ADDRESS, None) as listener,
        ThreadPoolExecutor(1, thread_name_prefix="homes") as thread,
    ):
        hub = Hub(listener, operator, Deadlines(farewell_s=0), schedules=schedules)
        residents = [_resident(home) for home in homes]
        served = thread.submit(serve, context, _ADDRESS, residents, _FOR_EVER, stop)
        try:
            hub.gather()
            yield hub
        finally:
            stop.set()
            hub.dismiss("finished")
            served.result()


def _resident(home: Home) -> Resident:
    return Resident(home.name, lambda _horizon: home, None)
