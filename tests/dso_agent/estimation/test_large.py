"""What only large communities use: workers, a sample for the first step, linearised homes."""

from dataclasses import replace

import numpy as np
import pytest

import stackelgrid
from benchmarks.suite import Case
from dso_agent.design import design
from dso_agent.estimation import shortcuts
from dso_agent.estimation.estimator import Estimator
from dso_agent.estimation.shortcuts import linearised
from dso_agent.settings import Settings
from stackelgrid.launch.inprocess import connected
from tests import yardstick
from tests.communities import optimum, run, sample


@pytest.fixture
def large(monkeypatch):
    """Makes a few homes count as many, with a sample of four."""
    monkeypatch.setattr(shortcuts, "LARGE", 0)
    monkeypatch.setattr(shortcuts, "_SAMPLE", 4)


@pytest.fixture
def smooth(large, monkeypatch):
    monkeypatch.setattr(shortcuts, "_SMOOTH", 0)


def close_probes(result):
    tariffs = np.array([step.tariff for step in result.history])
    return sum(
        0 < abs(tariffs[:i] - tariffs[i]).max(axis=1).min() < 1e-4 for i in range(1, len(tariffs))
    )


@pytest.mark.slow
def test_fits_in_worker_processes_give_the_same_tariff(monkeypatch):
    operator, homes = sample()
    here = run(operator, homes).result
    monkeypatch.setattr("dso_agent.estimation.estimator._WORTH_WORKERS", 0)
    with connected(operator, homes, schedules=True) as link:
        assert design(operator, link, Settings(), workers=2).tariff == here.tariff


def test_a_first_step_on_a_sample_leads_to_the_same_optimum(request):
    operator, homes = sample(homes=8)
    whole = run(operator, homes).result
    request.getfixturevalue("large")
    early = run(operator, homes, max_interactions=3).result
    assert early.tariff != whole.history[2].tariff and early.objective < early.flat_objective
    assert run(operator, homes).result.objective == pytest.approx(whole.objective, rel=1e-4)


def test_linearisations_foresee_what_the_homes_answer_nearby(smooth, community):
    operator, homes = sample(homes=8)
    asked, rng = community(operator, homes), np.random.default_rng(0)
    estimator = Estimator(asked, use_schedules=True)
    asked.ask(asked.start().tariff + 5e-4 * rng.normal(size=24), "probe")
    estimator.fit_schedules(asked.centre)
    asked.ask(asked.goal.blind_step(asked.centre, asked.allowed()), "candidate")
    assert estimator.shortcuts.wants_close_probe
    asked.ask(asked.centre.tariff + 5e-6 * rng.normal(size=24), "probe")
    estimator.fit_schedules(asked.centre)
    assert (
        not estimator.shortcuts.wants_close_probe and len(estimator.shortcuts.linearisations) == 8
    )

    here, move = asked.centre, 2e-5 * rng.normal(size=(2, 24))
    tariff, signal = here.tariff + move[0], here.congestion_signal + 10 * abs(move[1])
    true_kw = sum(home.layout.offtake @ yardstick.action(home, tariff, signal) for home in homes)
    foreseen_kw = estimator.game().respond(tariff, signal).offtake_kw
    assert abs(foreseen_kw - true_kw).max() < 0.01 * abs(true_kw - here.offtake_kw).max()


@pytest.mark.parametrize(
    ("free_slots", "sensitivity", "explained"),
    [(3, 7.0, True), (3, [7.0, 7.0, 7.1], False), (2, 7.0, False), (3, -7.0, False), (3, 0, False)],
    ids=["a number", "one for each slot", "a single direction", "the wrong way", "no move"],
)
def test_a_linearisation_needs_proof_that_one_number_explains_the_home(
    free_slots, sensitivity, explained
):
    free = np.arange(3) < free_slots
    response = (np.diag(free) - np.outer(free, free) / free_slots) / 2
    tariff, signal = np.array([3e-6, -1e-6, 5e-6]), np.array([0, 2e-5, 0])
    linearisation = linearised(response, tariff, signal, response @ (sensitivity * tariff + signal))
    assert (linearisation and linearisation.sensitivity) == (
        pytest.approx(7) if explained else None
    )


def test_fits_take_over_when_linearisations_lead_far(smooth):
    operator, homes = sample(homes=8, capacity=False)
    operator = replace(operator, lambda_=operator.lambda_ / 5)
    trial = run(operator, homes)
    assert close_probes(trial.result) == 1 and trial.errors(optimum(operator, homes))[-1] < 1e-4


def test_a_home_that_no_linearisation_explains_is_fitted_or_named(smooth):
    operator, homes = sample(homes=12)
    sampled = np.random.default_rng(0).permutation(12)[:4]
    by_slot, lossy = [i for i, home in enumerate(homes) if home.battery and i not in sampled][:2]
    homes = list(homes)
    homes[by_slot] = replace(homes[by_slot], sensitivity=np.linspace(5, 15, 24))
    homes[lossy] = replace(homes[lossy], battery=replace(homes[lossy].battery, efficiency=0.85))
    trial = run(operator, homes)
    assert close_probes(trial.result) and trial.errors(optimum(operator, homes))[-1] < 1e-4
    assert [home.model for home in trial.result.homes].count("fitted") == 11
    assert any("efficiency were 0.850" in warning for warning in trial.result.warnings)


@pytest.mark.parametrize(
    ("goal", "changes"),
    [
        ("peak", {}),
        ("revenue", {"reading_step_kw": 0.001}),
        ("revenue", {"shares_schedule": False}),
    ],
    ids=["peak", "rounded", "no schedules"],
)
def test_no_close_probe_is_asked_where_linearisations_would_not_do(smooth, goal, changes):
    operator, homes = sample(homes=8, capacity=False)
    operator = replace(operator, goal=goal)
    result = run(operator, [replace(home, **changes) for home in homes], max_interactions=5).result
    assert result.interactions == 5 and not close_probes(result)


@pytest.mark.slow
def test_400_homes_reach_the_optimum_on_linearisations_and_resume_to_the_bit(tmp_path):
    case = Case("2024-10-27", 400, 5)
    case.write(tmp_path / "street")
    operator, homes = case.build(None)
    trial = run(operator, homes)
    result = trial.result
    assert close_probes(result) and result.interactions <= 8
    assert trial.errors(optimum(operator, homes))[-1] < 3e-6

    right = 0
    for found, home in zip(result.homes, homes, strict=True):
        assert found.model == "fitted"
        assert found.learned["load_energy_kwh"] == pytest.approx(home.load.profile_kw.sum())
        assert found.learned.get("ev_energy_kwh") == pytest.approx(home.ev and home.ev.energy_kwh)
        right += found.sensitivity == pytest.approx(home.sensitivity, rel=1e-3)
    assert right >= 0.99 * len(homes)

    scenario = stackelgrid.load_scenario(tmp_path / "street")
    stackelgrid.run(scenario, out=tmp_path / "out", max_interactions=4)
    resumed = stackelgrid.run(scenario, out=tmp_path / "out", resume=True)
    assert resumed.tariff == result.tariff
