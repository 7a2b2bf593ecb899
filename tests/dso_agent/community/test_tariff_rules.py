import msgpack
import numpy as np
import pytest
import zmq

from tests import yardstick
from tests.communities import optimum, run, sample, with_rules


@pytest.fixture
def tariffs_on_the_wire(monkeypatch):
    """Every tariff that any socket sends, in the order of first use, read from the bytes."""
    sent, send = [], zmq.Socket.send

    def recording(socket, data, *arguments, **options):
        if b"tariff" in bytes(data):
            tariff = np.frombuffer(msgpack.unpackb(data)["tariff"], "<f8")
            if not any(np.array_equal(earlier, tariff) for earlier in sent):
                sent.append(tariff)
        return send(socket, data, *arguments, **options)

    monkeypatch.setattr(zmq.Socket, "send", recording)
    return sent


@pytest.mark.parametrize("method", ["hybrid", "meter", "paper", "zeroth-order"])
def test_no_tariff_on_the_wire_breaks_a_limit(tariffs_on_the_wire, method):
    operator, homes = sample(homes=3)
    step = 2e-4 if method == "zeroth-order" else 0.01
    lowest = 0.0699 if method == "zeroth-order" else 0.06
    operator = with_rules(operator, lowest, 0.09, step)
    trial = run(operator, homes, method, max_interactions=40)

    objectives = {tuple(one.tariff): one.objective for one in trial.result.history}
    assert {tuple(tariff) for tariff in tariffs_on_the_wire} == set(objectives)
    best, steps = tariffs_on_the_wire[0], []
    for tariff in tariffs_on_the_wire:
        assert lowest <= tariff.min() <= tariff.max() <= 0.09
        steps.append(abs(tariff - best).max())
        best = min(best, tariff, key=lambda y: objectives[tuple(y)])
    assert max(steps) == pytest.approx(step, rel=1e-12)
    assert np.min(tariffs_on_the_wire) == pytest.approx(lowest)
    if method in ("hybrid", "meter"):
        assert trial.errors(optimum(operator, homes))[-1] < 1e-4


@pytest.mark.parametrize("method", ["hybrid", "meter", "paper"])
def test_limits_that_leave_only_the_flat_tariff_end_on_it(method):
    operator, homes = sample(homes=2)
    result = run(with_rules(operator, 0.07, 0.07), homes, method, max_interactions=30).result
    flat = np.full(24, 0.07)
    assert result.tariff == flat.tolist()
    central = yardstick.objective(operator, flat, yardstick.equilibrium(operator, homes, flat))
    assert result.objective == pytest.approx(central, rel=1e-6)
    assert method == "paper" or result.interactions < 5
