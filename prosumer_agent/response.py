"""The prosumer's private problem (1a), with the congestion signal added."""

import numpy as np

from household.arrays import Vector, weigh
from household.home import Home
from household.projection import Projector


class Responder:
    """Answers one home's questions. The solver is kept, so each answer starts from the last."""

    def __init__(self, home: Home) -> None:
        self._home = home
        self._offtake = home.layout.offtake
        self._target = home.target()
        self._projector = Projector(home.limits())

    def answer(self, tariff: Vector, congestion_signal: Vector, schedule: bool) -> Vector:
        """The whole action if it is asked for and the home shares it; otherwise the offtake."""
        home = self._home
        pressure = weigh(home.sensitivity, tariff) + congestion_signal
        reading = self._projector.project(self._target - pressure @ self._offtake / 2)
        if not (schedule and home.shares_schedule):
            reading = self._offtake @ reading
        if (step := home.reading_step_kw) is not None:
            reading = np.round(reading / step) * step
        return reading
