"""A home that is a function of the user's, whose answers are checked before they leave."""

import traceback
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from household.arrays import Vector
from protocol.messages import MAX_MAGNITUDE
from scenarios.horizon import Horizon

_SOLVER_NOISE_KW = 1e-3
"""General solvers miss a bound of zero by a little at their default settings, but not by a watt."""


class CannotAnswer(Exception):
    """The text is for the home's own log. The DSO hears only `unable`."""


@dataclass(frozen=True)
class FunctionResponder:
    """Stands where a `Responder` does, and shares the offtake only."""

    function: Callable[..., ArrayLike]
    reads_signal: bool
    day: Horizon

    def answer(self, tariff: Vector, congestion_signal: Vector, schedule: bool) -> Vector:
        prices = (tariff, congestion_signal) if self.reads_signal else (tariff,)
        try:
            returned = self.function(self.day, *prices)
        except Exception as error:
            trace = "".join(traceback.format_exception(error)).rstrip()
            raise CannotAnswer(f"its function raised an exception.\n{trace}") from error
        return _checked(returned, self.day.slots)


def _checked(returned: ArrayLike, slots: int) -> Vector:
    wanted = f"Return the offtake in kW, one number for each of the day's {slots} slots"
    try:
        offtake_kw = np.asarray(returned).astype(np.float64, casting="same_kind")
    except (TypeError, ValueError):
        kind = type(returned).__name__
        raise CannotAnswer(f"its function returned no plain numbers ({kind}). {wanted}") from None
    if offtake_kw.shape != (slots,):
        raise CannotAnswer(f"its function returned the shape {offtake_kw.shape}. {wanted}")
    for wrong, remedy in (
        (~(np.abs(offtake_kw) <= MAX_MAGNITUDE), wanted),
        (offtake_kw < -_SOLVER_NOISE_KW, "Offtake is never negative: leave out what is fed in"),
    ):
        if wrong.any():
            slot = int(wrong.argmax())
            raise CannotAnswer(
                f"its function returned {offtake_kw[slot]:g} at index {slot}. {remedy}"
            )
    return np.maximum(offtake_kw, 0.0)
