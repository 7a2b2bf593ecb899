from dataclasses import replace

import numpy as np
import pytest

from dso_agent.estimation.estimator import Estimator
from dso_agent.estimation.known_limits import read_known_limits, write_known_limits
from dso_agent.estimation.meter.gaussian_process import MeterModel
from dso_agent.estimation.meter.kernel import Kernel
from scenarios.errors import InputError
from tests.communities import sample


def ask_around(asked, spreads):
    rng = np.random.default_rng(0)
    asked.start()
    for spread in spreads:
        asked.ask(0.07 + spread * rng.normal(size=24), "probe")
    return asked


@pytest.mark.parametrize("limits", ["known", "envelope", "inferred"])
def test_the_fit_brings_loss_11_to_zero_on_exact_data(community, limits):
    operator, homes = sample()
    asked = ask_around(community(operator, homes), [5e-4, 0.01, 0.03, 0.05])
    known = [home.limits() for home in homes] if limits == "known" else None
    estimator = Estimator(asked, use_schedules=True, known=known)
    estimator.fit_schedules(asked.best, envelope=limits == "envelope")
    estimator.log_loss(asked.seen)

    assert np.var([one.objective for one in asked.seen]) > 1
    assert estimator.losses[0] < 1e-10
    for index, home in enumerate(homes):
        model = estimator.fits[index].model
        assert model.sensitivity == pytest.approx(home.sensitivity, rel=1e-4)
        for one in asked.seen:
            predicted = model.projector.project(model.aim(one.tariff, one.congestion_signal))
            assert predicted == pytest.approx(one.actions[index], abs=1e-4)


def test_a_home_is_fitted_again_only_when_an_answer_surprises_its_model(community):
    asked = ask_around(community(*sample()), [5e-4, 5e-4])
    estimator = Estimator(asked, use_schedules=True)
    estimator.fit_schedules(asked.best)
    first = dict(estimator.fits)

    asked.ask((asked.seen[1].tariff + asked.seen[2].tariff) / 2, "probe")
    estimator.fit_schedules(asked.best)
    assert estimator.fits == first

    far = asked.ask(0.07 + 0.05 * np.random.default_rng(1).normal(size=24), "probe")
    estimator.fit_schedules(asked.best)
    assert estimator.fits != first
    for index, fit in estimator.fits.items():
        predicted = fit.model.projector.project(fit.model.aim(far.tariff, far.congestion_signal))
        assert predicted == pytest.approx(far.actions[index], abs=1e-4)


def test_a_battery_that_only_covers_its_load_is_given_no_false_power_limit(community):
    operator, homes = sample(date="2024-01-17", homes=10, seed=0)
    asked = ask_around(community(operator, homes), [5e-4, 0.02, 0.02])
    estimator = Estimator(asked, use_schedules=True)
    estimator.fit_schedules(asked.best)
    for index, home in enumerate(homes):
        if home.battery:
            limits = estimator.fits[index].model.limits
            power_kw = limits.upper[limits.rows.groups["discharge"]][0]
            assert power_kw == np.inf or power_kw == pytest.approx(home.battery.power_kw)


def test_the_kernels_expansion_matches_its_covariance():
    rng = np.random.default_rng(0)
    kernel, prices, weights = Kernel(rng.uniform(0.3, 2, 5)), *rng.normal(size=(2, 4, 5))
    expected = np.einsum("abst,bt->as", kernel.covariance(prices), weights)
    assert np.array([kernel.expand(prices, weights, at)[1] for at in prices]) == pytest.approx(
        expected
    )


def test_the_meter_model_reproduces_its_readings_and_has_true_derivatives(community):
    asked = ask_around(community(*sample(), schedules=False), [0.02, 0.03, 0.01])
    model = MeterModel(asked.seen, asked.best, np.arange(4), asked.tariff_scale, noise_kw=0.0)
    for one in asked.seen:
        predicted = model.respond(one.tariff, one.congestion_signal).offtake_kw
        assert predicted == pytest.approx(one.offtake_kw, abs=1e-3)

    point, way = np.random.default_rng(1).normal(0.07, 0.02, (2, 48))
    here, ahead, behind = (model.respond(*np.split(point + h * way, 2)) for h in (0, 1e-4, -1e-4))
    assert (ahead.cost - behind.cost) / 2e-4 == pytest.approx(here.gradient @ way, rel=1e-5)
    assert (behind.gradient - ahead.gradient) / 2e-4 == pytest.approx(
        here.curvature @ way, abs=1e-3
    )


def test_the_limits_file_keeps_every_bound_and_refuses_another_day(tmp_path):
    (operator, homes), file = sample(), tmp_path / "limits.json"
    write_known_limits(file, {home.name: home.limits() for home in homes})
    for home, read in zip(homes, read_known_limits(file, operator), strict=True):
        assert np.array_equal([read.lower, read.upper], [home.limits().lower, home.limits().upper])
    shorter = replace(operator, horizon=replace(operator.horizon, slot_minutes=30))
    with pytest.raises(InputError, match=r"limits\.json: the limits of home-01 do not fit"):
        read_known_limits(file, shorter)
    file.write_text("{")
    with pytest.raises(InputError, match="not a limits file"):
        read_known_limits(file, operator)
