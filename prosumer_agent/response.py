"""A home's answer: its private schedule, cut down to what it shares and rounded as it reads."""

import logging

import numpy as np

from household.arrays import Vector
from household.controllers import controller_of
from household.home import Home
from household.oddities import oddities

_log = logging.getLogger(__name__)


class Responder:
    """Answers one home's questions. The solver is kept, so each answer starts from the last."""

    def __init__(self, home: Home) -> None:
        self._home = home
        self._offtake = home.layout.offtake
        self._controller = controller_of(home)
        self._said: set[str] = set()

    def answer(self, tariff: Vector, congestion_signal: Vector, schedule: bool) -> Vector:
        """The whole action if it is asked for and the home shares it; otherwise the offtake."""
        home = self._home
        reading = self._controller.schedule(tariff, congestion_signal)
        # Only a prosumer on its own logs at this level. Under `run`, the launcher warns for all.
        if _log.isEnabledFor(logging.INFO):
            self._own_up(reading)
        if not (schedule and home.shares_schedule):
            reading = self._offtake @ reading
        if (step := home.reading_step_kw) is not None:
            reading = np.round(reading / step) * step
        return reading

    def _own_up(self, action: Vector) -> None:
        for oddity in oddities(self._home, action):
            if oddity not in self._said:
                self._said.add(oddity)
                _log.info("Warning: %s %s", self._home.name, oddity)
