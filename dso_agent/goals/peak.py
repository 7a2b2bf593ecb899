"""The operator's goal: the lowest peak at an unchanged price paid, through the tariff alone."""

from collections.abc import Iterator, Sequence

import numpy as np

from dso_agent.goals.goal import Answered, Estimate
from dso_agent.numerics.box import Box
from dso_agent.sqp.candidate import SqpProblem
from dso_agent.sqp.descent import Descent
from dso_agent.sqp.objective import PeakObjective
from household.arrays import Matrix, Vector
from household.tariff import NOTHING_KW, Tariff
from scenarios.operator import Operator

_PRICE_TOLERANCE, _LOOSE_TOLERANCE = 1e-3, 5e-3
"""Shares of the mean tariff by which the result's price paid may be off: as a rule, and with a
stagger, a capacity charge or homes that jump."""

_EXACT_GAIN, _METERED_GAIN = 4e-4, 1e-3
"""Shares of the relief so far that are worth another interaction."""

_FLATTER = 0.01
"""Once the capacity holds, a tariff that is this much nearer to flat is worth an interaction."""

_HOLDS = 1.002
"""From this loading down, what is left to gain is tiny, but decides whether the capacity holds."""

_BLIND_STEP, _CHECK = 4.0, 0.7
"""In mean tariffs: the span of the first step, and the size of later probes. Both are wide,
since the best tariff lies at its bounds in most slots."""

_CANDIDATES_PER_PROBE = 3

_NEAR_PEAK = 0.02
"""Slots within about this share of the highest loading count as the highest."""


class Peak:
    signal_capacity_kw: Vector | None = None
    smooth = False

    def __init__(self, operator: Operator, jumping: bool = False) -> None:
        self._operator, self._jumping = operator, jumping
        self._objective = PeakObjective(operator)
        self.groups = self._objective.groups
        loose = operator.stagger or operator.capacity_price or jumping
        self._tolerance = _LOOSE_TOLERANCE if loose else _PRICE_TOLERANCE

    def compare_with(self, flat: Answered) -> None:
        self._objective.flat_loading = flat.objective

    def objective(self, tariff: Vector, home_offtake_kw: Matrix) -> float:
        return float(self._loadings(home_offtake_kw).max())

    def merit(self, answer: Answered) -> float:
        error = self._price_error(answer)
        return self._objective.merit(answer.tariff, answer.objective, error, self._tolerance / 2)

    def acceptable(self, answer: Answered) -> bool:
        return abs(self._price_error(answer)) <= self._tolerance

    def rank(self, answer: Answered) -> tuple[float, ...]:
        loading = max(answer.objective, self._objective.enough)
        return round(float(np.log(loading)), 9), self._objective.distance(answer.tariff)

    def least_gain(self, estimate: Estimate, noise_kw: float) -> float:
        centre = estimate.centre
        if self._objective.limited and centre.objective < _HOLDS:
            return (
                _FLATTER * self._objective.flatness(1.0) * self._objective.distance(centre.tariff)
                + 1e-9
            )
        relief = self._objective.relief(centre.objective)
        return relief * (_METERED_GAIN if estimate.metered else _EXACT_GAIN)

    def unbeatable(self, answer: Answered) -> bool:
        return answer.objective <= self._objective.enough

    def remarks(self, seen: Sequence[Answered], best: Answered) -> Iterator[str]:
        flat = seen[0]
        spread = self._operator.stagger or self._operator.capacity_price
        if self._jumping and not (spread or self.unbeatable(best)):
            yield (
                "A herd remains: the homes' answers jump, and under one common tariff they all "
                "pick the same cheap slots. [tariff] capacity_price would spread them."
            )
        if self._jumping and self._operator.market_price is None and not self.unbeatable(best):
            yield (
                "The homes' answers jump, as those of cost-minimising controllers do. If their "
                "contracts follow a market price, give it as [market] price: the peak may fall "
                "further, in fewer interactions."
            )
        if best is not flat or (self._objective.limited and self.unbeatable(flat)):
            return
        if not flat.offtake_kw.max() > NOTHING_KW:
            yield "The tariff stays flat: the homes take nothing from the grid."
        elif len(seen) > 1 and all(_alike(one.offtake_kw, flat.offtake_kw) for one in seen):
            yield "The tariff stays flat: the homes cannot move, and answered every tariff alike."
        else:
            yield "The tariff stays flat: none was found with a lower peak at the same price paid."

    def tariff_scale(self, flat: Answered) -> float:
        """Twice the mean, since the best tariff swings from nothing to a multiple of it."""
        return 2 * self._objective.mean_tariff

    def blind_step(self, centre: Answered, allowed: Box) -> Vector:
        """Dearer in proportion to the loading."""
        loading = self.loading(centre)
        above = loading - np.average(loading, weights=centre.offtake_kw + NOTHING_KW)
        shape = above / max(float(np.ptp(loading)), 1e-9 * loading.max())
        return allowed.clip(centre.tariff + _BLIND_STEP * self._objective.mean_tariff * shape)

    def gradient_probe(self, base: Answered, tariff_scale: float, turn: int) -> Vector | None:
        """Moves the price of the highest slots alone. The Jacobian is symmetric, so where their
        load then goes also tells which other prices would draw it away."""
        if turn % _CANDIDATES_PER_PROBE != _CANDIDATES_PER_PROBE - 1:
            return None
        loading = self.loading(base)
        weights = np.exp((loading / loading.max() - 1) / _NEAR_PEAK)
        weights *= np.random.default_rng(turn).uniform(0.5, 1.0, len(weights))
        slack = self._operator.rules.highest + self._operator.rules.lowest - 2 * base.tariff
        return np.copysign(_CHECK, slack @ weights) * self._objective.mean_tariff * weights

    def last_checks(self, estimate: Estimate, rng: np.random.Generator) -> list[Vector]:
        centre = estimate.centre
        move = _CHECK * self._objective.mean_tariff * rng.normal(size=len(centre.tariff))
        return [centre.tariff + move, centre.tariff - move]

    def made_acceptable(self, answer: Answered, allowed: Box) -> Vector:
        return self.at_mean_price(answer.tariff, answer, allowed)

    def problem(self, estimate: Estimate, tolerance: float) -> SqpProblem:
        centre = estimate.centre
        descent = Descent(estimate.game, self._objective, estimate.region, self._premium(centre))
        size = None if estimate.metered else centre.home_offtake_kw.size
        return SqpProblem(descent, self._tolerance / 2, tolerance, size)

    def for_jumping_homes(self) -> "Peak":
        return Peak(self._operator, jumping=True)

    def loading(self, answer: Answered) -> Vector:
        return np.maximum(self._loadings(answer.home_offtake_kw).max(axis=0), NOTHING_KW)

    def at_mean_price(self, shape: Vector, like: Answered | None, allowed: Box) -> Vector:
        offtake_kw = like.offtake_kw if like else np.ones(len(shape))
        price = self._objective.mean_tariff - (self._premium(like) if like else 0.0)
        return allowed.shifted_to(price, shape, lambda each: Tariff(each).price_paid(offtake_kw))

    def _price_error(self, answer: Answered) -> float:
        return self._objective.price_error(answer.tariff, answer.offtake_kw, self._premium(answer))

    def _premium(self, answer: Answered) -> float:
        """What the homes paid per kWh beyond the common price, by offsets and charges."""
        if answer.sent.offsets is None and not answer.sent.capacity_price:
            return 0.0
        paid = answer.sent.price_paid(answer.home_offtake_kw, self._operator.horizon.slot_hours)
        return paid - Tariff(answer.tariff).price_paid(answer.offtake_kw)

    def _loadings(self, home_offtake_kw: Matrix) -> Matrix:
        return self._objective.loadings(self._objective.by_group(home_offtake_kw))


def _alike(offtake_kw: Vector, other_kw: Vector) -> bool:
    return bool(abs(offtake_kw - other_kw).max() <= 1e-6 * other_kw.max())
