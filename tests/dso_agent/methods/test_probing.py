import numpy as np
import pytest

from dso_agent.methods.adaptive_k import LONGEST, SHORTEST, Bound, next_k
from dso_agent.methods.probing import Schedule, gradient_estimate, probe, random_direction
from tests import yardstick
from tests.communities import operator_for, random_home, run, sample, with_rules


def test_the_estimators_mean_matches_finite_differences(community):
    homes = [random_home(seed, slots=4) for seed in (0, 3)]
    operator, rng = operator_for(homes), np.random.default_rng(0)
    asked, tariff = community(operator, homes), np.array([0.05, 0.09, 0.03, 0.11])
    base = asked.ask(tariff, "start")
    estimates = [
        gradient_estimate(base, probe(asked, base, 1e-6 * random_direction(rng, 4)))
        for _ in range(3000)
    ]

    def central(y):
        return yardstick.objective(operator, y, yardstick.equilibrium(operator, homes, y))

    gradient = (
        np.array([central(tariff + h) - central(tariff - h) for h in 1e-4 * np.eye(4)]) / 2e-4
    )
    # The mean of n estimates misses by about ‖∇J‖·√((T − 1)/n), which is 3% here.
    assert np.linalg.norm(np.mean(estimates, axis=0) - gradient) < 0.08 * np.linalg.norm(gradient)


def test_algorithm_1_follows_the_schedules_of_theorem_1():
    operator, homes = sample(capacity=False)
    history = run(operator, homes, "zeroth-order", max_interactions=41).result.history
    tariffs, values = (
        np.array([s.tariff for s in history]),
        np.array([s.objective for s in history]),
    )
    moves, k = tariffs[1::2] - tariffs[:-1:2], np.arange(20)
    radii = np.linalg.norm(moves, axis=1)
    assert radii == pytest.approx(radii[0] * (k + 1) ** -0.25)

    gradients = 24 * ((values[1::2] - values[:-1:2]) / radii**2)[:, None] * moves
    smoothness = 2 * (24 * operator.mu + operator.lambda_)
    steps = (k + 1) ** -0.5 / (2 * smoothness)
    assert np.diff(tariffs[::2], axis=0) == pytest.approx(-steps[:, None] * gradients, abs=1e-12)
    assert values[-1] < values[0]


def test_a_probe_at_a_bound_turns_back_and_keeps_its_size(community):
    operator, homes = sample(capacity=False)
    asked = community(with_rules(operator, highest=0.07), homes)
    move = 1e-3 * random_direction(np.random.default_rng(1), 24)
    assert probe(asked, asked.start(), move).tariff == pytest.approx(0.07 - abs(move))


def test_the_bound_is_equation_10():
    bound, schedule = Bound(lipschitz=3.0, smoothness=5.0, lowest=-2.0), Schedule(0.1, 0.2, 24)
    log, root = np.log(9), 3
    terms = (
        24 * 3 / (0.1 * root),
        25 * 24 * 0.04 * log / (4 * root),
        4 * 24 * 9 * 5 * 0.1 * log / root,
    )
    assert bound(1.0, 9, schedule) == pytest.approx(sum(terms))


def test_rule_16_asks_for_more_iterations_after_a_smaller_gain():
    bound, schedule = Bound(lipschitz=0.0, smoothness=0.0, lowest=0.0), Schedule(0.1, 0.2, 24)
    # With the first term alone, the rule reads J/√K < 1/√(10 + K).
    found = [next_k(bound, (1.0, schedule), 10, (value, schedule)) for value in (0.1, 0.8, 1.0)]
    assert found == [SHORTEST, 18, LONGEST]
