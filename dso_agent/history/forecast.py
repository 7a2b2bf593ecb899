"""What is expected of one meter tomorrow, under any tariff."""

import numpy as np

from dso_agent.history.clock import clock_hours, clock_slots
from dso_agent.history.prediction import Outlook, Prediction, Track
from dso_agent.history.regressors import Conditions
from dso_agent.history.responses import felt_price, responses_for
from household.arrays import Matrix, Vector
from household.tariff import Tariff
from scenarios.operator import Operator

_OFFSET_VARIANCE = 0.3
"""Of the stagger squared. Uniform offsets have a third, but lack the tails that the lemma assumes:
the cheapest two of twelve save a tenth less than it says."""


class Forecast:
    """Every tariff bears the operator's capacity charge, and all but a flat one its stagger."""

    def __init__(self, track: Track, day: Conditions, operator: Operator) -> None:
        self.model, self._operator = track.model, operator
        slots, charge = clock_slots(operator.horizon), operator.capacity_price
        hours = clock_hours(operator.horizon)[slots]
        self._prediction = prediction = Prediction(track, day, slots, forecast=True)
        # Until a response is shown, the model has nothing to say about the charge.
        self._staggered, self._common, self._plain = (
            responses_for(hours, operator.mean_tariff, *terms).chosen(prediction.present)
            for terms in (
                (operator.stagger, charge),
                (0.0, charge),
                (0.0, charge * (not self.model.shows_response)),
            )
        )
        self._level_kw = self._plain.at(operator.flat_tariff).power_kw
        self._latest: dict[bytes, tuple[Vector, Matrix]] = {}

    def linearised(self, tariff: Vector) -> tuple[Vector, Matrix]:
        """The expected offtake with the stagger, and its Jacobian in the tariff."""
        if (asked := tariff.tobytes()) not in self._latest:
            prediction, placement = self._prediction, self._staggered.at(self._felt(tariff))
            moved_kw = placement.power_kw - self._level_kw
            offtake_kw = prediction.profile_kw + prediction.weights_kw @ moved_kw
            self._latest = {asked: (offtake_kw, placement.jacobian(prediction.weights_kw))}
        return self._latest[asked]

    def price_paid(self, tariff: Vector) -> float:
        """With the stagger, and without the charge."""
        offtake_kw, jacobian = self.linearised(tariff)
        taken_kw = offtake_kw.clip(0)
        saving = stagger_saving(self._operator.stagger, -jacobian.trace(), taken_kw.sum())
        return Tariff(tariff).price_paid(taken_kw) - saving

    def under(self, tariff: Vector) -> Outlook:
        responses = self._staggered if np.ptp(tariff) else self._common
        return self._outlook(responses.at(self._felt(tariff)).power_kw)

    def under_flat(self, price: float) -> Outlook:
        """With no stagger and no charge."""
        tariff = np.full(self._operator.horizon.slots, price)
        return self._outlook(self._plain.at(self._felt(tariff)).power_kw)

    def _outlook(self, power_kw: Matrix) -> Outlook:
        return self._prediction.outlook(power_kw - self._level_kw)

    def _felt(self, tariff: Vector) -> Vector:
        return felt_price(tariff, self._operator.market_or_zero)


def stagger_saving(stagger: float, own_slope: float, taken_kw: float) -> float:
    """How much less per kWh is paid because homes seek the slots where their offsets are low.

    By Stein's lemma it is the offsets' variance times the offtake's slope in its own price.
    """
    return (
        min(_OFFSET_VARIANCE * stagger**2 * own_slope / taken_kw, stagger) if taken_kw > 0 else 0.0
    )
