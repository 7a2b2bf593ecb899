import numpy as np
import pytest

from dso_agent.numerics.box import Box


@pytest.mark.parametrize("daqp_fails", [False, True])
@pytest.mark.parametrize("seed", range(10))
def test_a_newton_point_meets_the_optimality_conditions(seed, daqp_fails, monkeypatch):
    if daqp_fails:
        monkeypatch.setattr("daqp.solve", lambda *_, **__: (None, None, -1, None))
    rng = np.random.default_rng(seed)
    factor, gradient = rng.normal(size=(8, 3)), rng.normal(size=8)
    hessian = factor @ factor.T + 1e-9 * np.eye(8)
    box = Box(-rng.random(8), rng.random(8))
    box.upper[0] = box.lower[0] = 0.0
    point = box.newton_point(np.zeros(8), gradient, hessian)
    assert box.clip(point - gradient - hessian @ point) == pytest.approx(point, abs=1e-6)
