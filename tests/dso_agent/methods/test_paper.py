from dataclasses import replace
from itertools import groupby

import pytest

from scenarios.errors import InputError
from tests.communities import optimum, run, sample


def runs_of_algorithm_1(result):
    """The interactions between two sets of candidates, and the size of each set."""
    groups = groupby(result.history[1:], lambda step: step.phase == "candidate")
    sizes = [len(list(steps)) for _, steps in groups]
    return sizes[0::2], sizes[1::2]


@pytest.mark.parametrize(("known", "error"), [(True, 1e-4), (False, 1e-3)])
def test_the_papers_results_hold(known, error):
    operator, homes = sample(homes=3)
    trial = run(operator, homes, "paper", known, max_interactions=120)
    assert trial.errors(optimum(operator, homes))[-1] < error
    probing, checks = runs_of_algorithm_1(trial.result)
    assert set(probing[:-1]) == {20}
    assert max(checks) > 1
    assert trial.paper_count()[-1] == 1 + sum(probing) + len(checks)
    assert len(trial.result.fit_losses) >= len(checks)
    assert max(trial.result.fit_losses) < 1e-6


def test_a_fixed_t_max_asks_once_a_fit_and_more_steps_go_further():
    one, five = (
        run(*sample(homes=2), "paper", True, k=2, t_max=steps, max_interactions=11).result
        for steps in (1, 5)
    )
    assert runs_of_algorithm_1(one) == runs_of_algorithm_1(five) == ([4, 4], [1, 1])
    assert five.history[5].objective < one.history[5].objective


def test_adaptive_k_changes_the_length_of_algorithm_1():
    result = run(
        *sample(homes=2), "paper", True, k="adaptive", t_max=2, max_interactions=260
    ).result
    assert len(set(runs_of_algorithm_1(result)[0][:-1])) > 1


def test_the_papers_method_needs_schedules():
    operator, homes = sample(homes=2)
    with pytest.raises(InputError, match=r"home-02 sent only a meter reading.*--method hybrid"):
        run(operator, [homes[0], replace(homes[1], shares_schedule=False)], "paper")
