"""The simulator gives what each home, loaded for that one day, would answer in a run."""

import re

import numpy as np
import pytest

import stackelgrid as api
from dso_agent.workers import Pool, local_pool
from household.tariff import Tariff
from prosumer_agent.response import Responder
from scenarios.files.overrides import dates_between
from scenarios.loading import load_days
from scenarios.samples.generate import write_community
from stackelgrid.simulation.simulator import Question, simulating
from tests.command import stackelgrid

DAYS = {"first": "2024-10-25", "last": "2024-10-29"}
DATES = dates_between(*DAYS.values())


@pytest.fixture(scope="module")
def street(tmp_path_factory):
    """Over the autumn's clock change. One home shares a rounded meter reading only."""
    folder = tmp_path_factory.mktemp("street")
    write_community(folder, dates=DATES, homes=5, cost_share=0.4, stagger=0.005)
    file = folder / "prosumers/home-01.toml"
    shy = 'share = "offtake"\nreading_step_kw = 0.01\nconnection_kw = 12.0'
    file.write_text(re.sub("# share = .*", shy, file.read_text()))
    return folder


def test_kept_solvers_on_any_number_of_workers_answer_as_new_ones_do(street):
    days, rng = load_days(street, DATES), np.random.default_rng(0)
    tariffs = {
        day: Tariff(
            rng.uniform(0, 0.2, one.slots), rng.uniform(0, 0.01, (5, one.slots)), 0.1 * (day % 2)
        )
        for day, one in enumerate(days.operators.horizon.days)
    }
    questions = {day: Question(tariff) for day, tariff in tariffs.items()}
    with simulating(days.homes, Pool()) as here:
        readings = here.readings(questions)()
    with local_pool(3) as pool, simulating(days.homes, pool) as shared:
        backwards = shared.readings(dict(reversed(questions.items())))()
    for day, tariff in tariffs.items():
        homes = api.load_scenario(street, date=DATES[day]).homes
        anew = [
            Responder(home).answer(tariff.of_home(i), 0 * tariff.price, False).values_kw.clip(0)
            for i, home in enumerate(homes)
        ]
        offtake_kw = readings[day].offtake_kw
        assert offtake_kw.tolist() == backwards[day].offtake_kw.tolist() == np.array(anew).tolist()
        assert 100 * offtake_kw[0] == pytest.approx(np.round(100 * offtake_kw[0]))


@pytest.mark.slow
def test_the_rule_asked_publishes_what_run_designs(street):
    day = {"first": DATES[1], "last": DATES[1]}
    [asked] = api.backtest(street, **day, rules="asked").rules["asked"].days
    result = api.run(street, date=DATES[1])
    assert asked.tariff == result.tariff and result.homes[0].model != "fitted"
    assert asked.revenue == pytest.approx(result.revenue)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::ResourceWarning", "ignore::DeprecationWarning")
def test_a_cluster_on_loopback_gives_the_same_back_test(street):
    from distributed import LocalCluster

    options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with LocalCluster(n_workers=2, **options) as cluster:
        address = cluster.scheduler_address
        there = api.backtest(street, **DAYS, rules="two-level", cluster=address, processes=1)
    assert there == api.backtest(street, **DAYS, rules="two-level", processes=1)


def test_a_cluster_s_address_that_is_none_is_bad_input(street, tmp_path, capsys):
    flags = ("--from", DATES[0], "--to", DATES[0], "--out", tmp_path, "--processes", 1)
    refused = stackelgrid(capsys, "backtest", street, *flags, "--cluster", "dask://127.0.0.1:1")
    assert refused.status == 2 and "tcp://" in refused.err
