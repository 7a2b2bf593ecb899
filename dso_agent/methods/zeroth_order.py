"""`zeroth-order`: Algorithm 1 alone. It has no test of convergence, so it spends its budget."""

from itertools import count

import numpy as np

from dso_agent.community.interactions import Community
from dso_agent.methods.probing import Schedule, iterate


def run(community: Community, step_size: float, rng: np.random.Generator) -> None:
    here = community.start()
    schedule = Schedule.default(community, step_size)
    for k in count():
        here, _ = iterate(community, here, schedule, k, rng)
