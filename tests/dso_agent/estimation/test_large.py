"""What only large communities use: worker processes, and a sample for the first step."""

import pytest

from dso_agent.estimation import estimator
from dso_agent.numerics import parallel
from tests.communities import run, sample


@pytest.mark.slow
def test_fits_in_worker_processes_give_the_same_tariff(monkeypatch):
    operator, homes = sample()
    here = run(operator, homes).result
    monkeypatch.setattr(parallel, "_WORTH_PROCESSES", 0)
    assert run(operator, homes).result.tariff == here.tariff


def test_a_first_step_on_a_sample_leads_to_the_same_optimum(monkeypatch):
    operator, homes = sample(homes=8)
    whole = run(operator, homes).result
    monkeypatch.setattr(estimator, "LARGE", 0)
    monkeypatch.setattr(estimator, "_SAMPLE", 4)
    early = run(operator, homes, max_interactions=3).result
    assert early.tariff != whole.history[2].tariff and early.objective < early.flat_objective
    assert run(operator, homes).result.objective == pytest.approx(whole.objective, rel=1e-4)
