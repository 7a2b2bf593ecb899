from dataclasses import replace

import numpy as np
import pytest

from dso_agent.community.interactions import BudgetSpent, Community
from dso_agent.community.observation import Replies, Rounding
from prosumer_agent.response import Responder
from scenarios.checks.feasibility import reachable_rise
from scenarios.errors import InputError
from tests import yardstick
from tests.communities import operator_for, random_home, sample


@pytest.mark.parametrize("schedules", [True, False])
@pytest.mark.parametrize("stiffness", [1, 30])
def test_clearing_finds_the_central_equilibrium(community, schedules, stiffness):
    homes = [random_home(seed) for seed in range(5)]
    homes = [replace(home, sensitivity=stiffness * home.sensitivity) for home in homes]
    operator = operator_for(homes, 1.15 * reachable_rise(homes, np.zeros(24)))
    asked, capacity = community(operator, homes, schedules), operator.capacity_kw
    for tariff in np.random.default_rng(0).normal(0.07, 0.04, (2, 24)):
        seen = asked.ask(tariff, "probe")
        congested = seen.congestion_signal > 0
        assert congested.any()
        assert seen.congestion_signal.min() >= 0
        assert (seen.offtake_kw <= capacity * (1 + 1e-6)).all()
        assert seen.offtake_kw[congested] == pytest.approx(capacity[congested], rel=1e-6)
        central = yardstick.equilibrium(operator, homes, tariff)
        assert seen.offtake_kw == pytest.approx(central, abs=5e-6 * capacity[0])


@pytest.mark.parametrize("schedules", [True, False])
def test_slots_that_cannot_be_met_are_named_promptly(community, schedules):
    operator, homes = sample(homes=6)
    capacity = np.full(24, 100.0)
    capacity[[18, 19]] = 0.2
    asked = community(replace(operator, capacity_kw=capacity), homes, schedules)
    with pytest.raises(InputError, match=r"capacity_kw .* at 18:00, 19:00 .*Raise"):
        asked.start()
    assert asked.rounds < 20


@pytest.mark.parametrize("schedules", [True, False])
@pytest.mark.parametrize("share", [0.99, 1.01])
def test_a_capacity_near_the_least_possible_is_judged_rightly(community, share, schedules):
    operator, homes = sample()
    capacity = np.full(24, share * reachable_rise(homes, np.zeros(24)))
    asked = community(replace(operator, capacity_kw=capacity), homes, schedules)
    if share < 1:
        with pytest.raises(InputError, match="no schedule meets"):
            asked.start()
    else:
        assert asked.start().offtake_kw.max() == pytest.approx(capacity[0], rel=1e-6)


class Counting:
    """A link without sockets that counts its broadcasts, and may add noise."""

    def __init__(self, homes, noise_kw=0.0):
        self.responders, self.broadcasts = [Responder(home) for home in homes], 0
        self.noise_kw, self.rng = noise_kw, np.random.default_rng(0)

    def broadcast(self, tariff, signal):
        self.broadcasts += 1
        exact = np.array([one.answer(tariff, signal, False).values_kw for one in self.responders])
        return Replies(
            exact + self.noise_kw * self.rng.normal(size=exact.shape), (None,) * len(exact)
        )


def test_every_round_is_counted_and_the_budget_is_kept():
    operator, homes = sample()
    link = Counting(homes)
    asked = Community(operator, link, budget=2)
    asked.start()
    last = asked.ask(np.linspace(0.02, 0.12, 24), "probe")
    with pytest.raises(BudgetSpent):
        asked.start()
    assert asked.rounds == last.rounds_so_far == link.broadcasts > len(asked.seen) == 2


def test_clearing_ends_on_noise_that_shows_no_grid():
    operator, homes = sample()
    seen = Community(operator, Counting(homes, noise_kw=1e-3), budget=1).start()
    assert seen.offtake_kw.max() == pytest.approx(operator.capacity_kw[0], rel=1e-3)


def test_rounding_is_told_from_exact_answers_that_happen_to_be_round():
    rng, rounding = np.random.default_rng(0), Rounding(4)
    inflexible = np.round(rng.random(24), 3)
    for _ in range(3):
        exact = rng.random(24)
        rounding.note(
            np.array([exact, exact.round(3), 0.004 * (exact / 0.004).round(), inflexible])
        )
    assert rounding.steps_kw() == pytest.approx([0, 0.001, 0.004, 0])
