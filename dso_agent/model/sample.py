"""A few modelled homes that stand for many."""

from dso_agent.model.game import Model, Response
from household.arrays import Vector


class Sample:
    """Responds `weight` times as strongly, and takes `taken_kw` at this tariff and signal."""

    def __init__(
        self, model: Model, weight: float, tariff: Vector, signal: Vector, taken_kw: Vector
    ) -> None:
        self._model, self._weight = model, weight
        self._rest_kw = taken_kw - weight * model.respond(tariff, signal).offtake_kw

    def respond(self, tariff: Vector, signal: Vector) -> Response:
        own = self._model.respond(tariff, signal)
        gradient = self._weight * own.gradient
        gradient[len(tariff) :] += self._rest_kw
        cost = self._weight * own.cost + float(signal @ self._rest_kw)
        return Response(cost, gradient, self._weight * own.curvature)
