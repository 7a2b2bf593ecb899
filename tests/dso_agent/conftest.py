from contextlib import ExitStack

import pytest

from dso_agent.community.interactions import Community
from stackelgrid.launch.inprocess import connected


@pytest.fixture
def community():
    """Makes a `Community` of real agents on in-process sockets."""
    with ExitStack() as stack:

        def make(operator, homes, schedules=True, budget=10_000):
            link = stack.enter_context(connected(operator, homes, schedules=schedules))
            return Community(operator, link, budget)

        yield make
