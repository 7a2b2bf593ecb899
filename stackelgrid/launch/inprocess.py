"""The whole community inside this process: the same agents, hub and codec, over `inproc://`."""

from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager

from dso_agent.result import Result
from dso_agent.settings import Settings
from dso_agent.wire.hub import Deadlines, Hub, wants_schedules
from household.home import Home
from prosumer_agent.agent import Patience
from prosumer_agent.host import Resident, Switchboard, resident_for
from protocol.listener import Listener
from protocol.sockets import Context, open_context
from scenarios.errors import InputError
from scenarios.operator import Operator

_ADDRESS = "inproc://dso"


class _TakingTurns(Listener):
    """The homes work while the DSO waits. In a thread they would only fight it for the GIL."""

    def __init__(self, context: Context, homes: Switchboard) -> None:
        super().__init__(context, _ADDRESS, None)
        self._homes = homes

    def wait(self, timeout_s: float) -> bool:
        self._homes.dispatch(0)
        if self._homes.failures:
            raise InputError(*map(str, self._homes.failures))
        return False


@contextmanager
def connected(
    operator: Operator, homes: Sequence[Home | Resident], *, schedules: bool
) -> Iterator[Hub]:
    """Yield the link to real agents that answer for `homes`."""
    registered = {connection.name for connection in operator.register}
    if strays := registered ^ {home.name for home in homes}:
        raise InputError(
            f"{operator.source}: [[connection]] and the homes disagree about "
            f"{', '.join(sorted(strays))}. Give every home one entry and one file."
        )
    with (
        open_context(len(homes)) as context,
        closing(Switchboard()) as switchboard,
        _TakingTurns(context, switchboard) as listener,
    ):
        for home in homes:
            resident = resident_for(home) if isinstance(home, Home) else home
            switchboard.add(context, _ADDRESS, resident, Patience())
        hub = Hub(listener, operator, Deadlines(), schedules=schedules)
        hub.gather()
        yield hub


def design_here(
    operator: Operator, homes: Sequence[Home], settings: Settings, known_limits: bool = False
) -> Result:
    """A whole run on one core, with nothing written."""
    from dso_agent.design import design  # Its solvers are slow to load.

    limits = [home.limits() for home in homes] if known_limits else None
    with connected(operator, homes, schedules=wants_schedules(settings)) as link:
        return design(operator, link, settings, known_limits=limits, workers=1)
