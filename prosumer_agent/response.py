"""A home's answer, from its own schedule or from a user's function, as it may leave the home."""

import logging
import traceback
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from household.arrays import Vector
from household.controllers import controller_of
from household.home import Home, oddities
from household.tariff import Tariff
from protocol.messages import MAX_MAGNITUDE
from scenarios.horizon import Horizon

_log = logging.getLogger(__name__)


class Reading(NamedTuple):
    values_kw: Vector
    """The whole action if it is asked for and the home shares it; otherwise the offtake."""
    injection_kw: Vector | None = None
    """Beside the offtake, if the home shares that too."""


class Responder:
    """Answers one home's questions. The solver is kept, so each answer starts from the last."""

    reads_charge = True
    action: Vector
    """The latest one, which only a simulation looks at."""

    def __init__(self, home: Home) -> None:
        self._home = home
        self._controller = controller_of(home)
        self._said: set[str] = set()

    def turn_to(self, home: Home) -> None:
        """Answer for the same home on another day."""
        self._home = home
        self._controller.turn_to(home)

    def answer(self, tariff: Tariff, congestion_signal: Vector, schedule: bool) -> Reading:
        home = self._home
        action = self.action = self._controller.schedule(tariff, congestion_signal)
        # Only a prosumer on its own logs at this level. Under `run`, the launcher warns for all.
        if _log.isEnabledFor(logging.INFO):
            self._log_oddities(action)
        if schedule and home.sends_schedule:
            return Reading(self._rounded(action))
        offtake_kw = self._rounded(home.layout.offtake @ action)
        if home.sends_injection:
            return Reading(offtake_kw, self._rounded(home.layout.injection @ action))
        return Reading(offtake_kw)

    def _rounded(self, values_kw: Vector) -> Vector:
        step = self._home.reading_step_kw
        return values_kw if step is None else np.round(values_kw / step) * step

    def _log_oddities(self, action: Vector) -> None:
        for oddity in oddities(self._home, action):
            if oddity not in self._said:
                self._said.add(oddity)
                _log.info("Warning: %s %s", self._home.name, oddity)


_SOLVER_NOISE_KW = 1e-3
"""General solvers miss a bound of zero by a little at their default settings, but not by a watt."""


class CannotAnswer(Exception):
    """The text is for the home's own log. The DSO hears only `unable`."""


@dataclass(frozen=True)
class FunctionResponder:
    """Stands where a `Responder` does, and shares meter readings only."""

    function: Callable[..., Any]
    reads_signal: bool
    reads_charge: bool
    reports_injection: bool
    day: Horizon

    def answer(self, tariff: Tariff, congestion_signal: Vector, schedule: bool) -> Reading:
        prices = (tariff.price, congestion_signal) if self.reads_signal else (tariff.price,)
        charge = {"capacity_price": tariff.capacity_price, "paid_kw": tariff.paid_kw}
        try:
            returned = self.function(self.day, *prices, **(charge if self.reads_charge else {}))
        except Exception as error:
            trace = "".join(traceback.format_exception(error)).rstrip()
            raise CannotAnswer(f"its function raised an exception.\n{trace}") from error
        if not self.reports_injection:
            return Reading(_checked(returned, self.day.slots))
        if not (isinstance(returned, tuple) and len(returned) == 2):
            raise CannotAnswer("its function returned no pair. Return (offtake, injection)")
        taken, fed = returned
        return Reading(_checked(taken, self.day.slots), _checked(fed, self.day.slots, "injection"))


def _checked(returned: ArrayLike, slots: int, flow: str = "offtake") -> Vector:
    wanted = f"Return the {flow} in kW, one number for each of the day's {slots} slots"
    other = "what is fed in" if flow == "offtake" else "what is taken"
    try:
        offtake_kw = np.asarray(returned).astype(np.float64, casting="same_kind")
    except (TypeError, ValueError):
        kind = type(returned).__name__
        raise CannotAnswer(f"its function returned no plain numbers ({kind}). {wanted}") from None
    if offtake_kw.shape != (slots,):
        raise CannotAnswer(f"its function returned the shape {offtake_kw.shape}. {wanted}")
    for wrong, remedy in (
        (~(np.abs(offtake_kw) <= MAX_MAGNITUDE), wanted),
        (offtake_kw < -_SOLVER_NOISE_KW, f"{flow.title()} is never negative: leave out {other}"),
    ):
        if wrong.any():
            slot = int(wrong.argmax())
            raise CannotAnswer(
                f"its function returned {offtake_kw[slot]:g} at index {slot}. {remedy}"
            )
    return np.maximum(offtake_kw, 0.0)
