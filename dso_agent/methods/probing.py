"""Step 1 of the paper: Algorithm 1, a two-point estimate of the gradient and a step against it."""

from dataclasses import dataclass
from itertools import count

import numpy as np

from dso_agent.community.interactions import Community
from dso_agent.community.observation import Observation
from dso_agent.dcp.objective import Objective
from household.arrays import Vector

_PROBE_SHARE = 0.007
"""A probe moves each slot by about this share of a typical tariff: far above the answers' error,
and small enough that few limits are reached or left."""

CLOSE_SHARE = 0.01
"""Of an ordinary probe: so small that hardly any limit is reached or left."""

_NOISE_MARGIN = 20.0
"""Where readings are rounded, a probe moves a typical flow by this many steps."""


@dataclass(frozen=True)
class Schedule:
    """Theorem 1: `η_k = η̄·(k+1)^(−1/2) / T` and `δ_k = δ̄·(k+1)^(−1/4) / √T`."""

    step: float
    radius: float
    slots: int

    @staticmethod
    def default(community: Community, step_size: float = 1.0) -> "Schedule":
        """The theorem's largest `η̄`, `T / 2ℓ`, with `ℓ` from the DSO's own Hessian."""
        slots = community.operator.horizon.slots
        smoothness = float(np.linalg.norm(Objective(community.operator).hessian, 2))
        radius = probe_radius(community) * slots**0.5
        return Schedule(step_size * slots / (2 * smoothness), radius, slots)

    def step_at(self, k: int) -> float:
        return self.step / (k + 1) ** 0.5 / self.slots

    def radius_at(self, k: int) -> float:
        return self.radius / (k + 1) ** 0.25 / self.slots**0.5


def probe_radius(community: Community, widened: bool = True) -> float:
    offtake = community.seen[0].home_offtake_kw
    home_kw = max(float(offtake.mean()), 1e-3)
    step_kw = float(community.rounding.steps_kw(answers=1).max()) if widened else 0.0
    share = min(max(_PROBE_SHARE, _NOISE_MARGIN * step_kw / (0.3 * home_kw)), 0.3)
    return float(share * community.tariff_scale * offtake.shape[1] ** 0.5)


def random_direction(rng: np.random.Generator, slots: int) -> Vector:
    """Uniform on the unit sphere."""
    direction = rng.normal(size=slots)
    return direction / np.linalg.norm(direction)


def probe(
    community: Community, base: Observation, move: Vector, expected_signal: Vector | None = None
) -> Observation:
    """Ask at `base + move`. A slot that would leave the allowed tariffs moves the other way."""
    allowed = community.allowed()
    forward, backward = (allowed.clip(base.tariff + side * move) for side in (1, -1))
    tariff = np.where(
        abs(backward - base.tariff) > 2 * abs(forward - base.tariff), backward, forward
    )
    guess = base.congestion_signal if expected_signal is None else expected_signal
    return community.ask(tariff, "probe", guess)


def gradient_estimate(base: Observation, probed: Observation) -> Vector:
    """(7), with its sign corrected: `T/δ · (J(y + δv) − J(y)) · v`."""
    move = probed.tariff - base.tariff
    if not move.any():
        return move
    return len(move) * (probed.objective - base.objective) * move / (move @ move)


def iterate(
    community: Community,
    base: Observation,
    schedule: Schedule,
    k: int,
    rng: np.random.Generator,
) -> tuple[Observation, Vector]:
    """Iteration `k` of Algorithm 1, two interactions: the next tariff (8), answered, and `ĝ`."""
    move = schedule.radius_at(k) * random_direction(rng, schedule.slots)
    gradient = gradient_estimate(base, probe(community, base, move))
    following = base.tariff - schedule.step_at(k) * gradient
    return community.ask(following, "iterate", base.congestion_signal), gradient


def zeroth_order(community: Community, step_size: float, rng: np.random.Generator) -> None:
    """Algorithm 1 alone. It has no test of convergence, so it spends its budget."""
    here = community.start()
    schedule = Schedule.default(community, step_size)
    for k in count():
        here, _ = iterate(community, here, schedule, k, rng)
