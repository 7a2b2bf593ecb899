"""Decides, by asking, whether any schedule at all can keep to the capacity.

Every answer is a schedule that the homes can follow, and so is any mixture of answers. Either a
mixture fits, or its overload points to slots in which to push with an overwhelming signal. If
that push does not clear those slots taken together, nothing will.
"""

from collections.abc import Callable

import numpy as np

from household.arrays import Matrix, Vector
from scenarios.errors import InputError
from scenarios.operator import Operator

_FITS = 1e-7
"""An overload below this share of the offtake is none."""

_MAX_PUSHES = 60


def refuse_if_infeasible(
    operator: Operator, excesses: list[Vector], push: Callable[[Vector], Vector]
) -> None:
    """`excesses` are offtakes less capacity; `push(d)` asks with an overwhelming signal along d."""
    excesses, size_kw = list(excesses), float(np.abs(excesses).max())
    for _ in range(_MAX_PUSHES):
        overload = size_kw * _least_overload(np.array(excesses) / size_kw)
        if overload.max() <= _FITS * size_kw:
            return
        direction = overload / overload.max()
        excesses.append(push(direction))
        if direction @ excesses[-1] > _FITS * size_kw:
            raise _error(operator, direction, excesses[-1])


def _least_overload(excesses: Matrix) -> Vector:
    """`max(mixture, 0)` for the mixture of the rows that makes it shortest."""
    from scipy.optimize import nnls  # Slow to import, and most runs never get here.

    count, slots = excesses.shape
    # Headroom is a second unknown, and a heavy last row makes the shares add up to one.
    system = np.block([[excesses.T, np.eye(slots)], [1e3 * np.ones(count), np.zeros(slots)]])
    shares = nnls(system, np.r_[np.zeros(slots), 1e3], maxiter=100 * (count + slots))[0][:count]
    return np.maximum(shares @ excesses / shares.sum(), 0.0)


def _error(operator: Operator, direction: Vector, excess_kw: Vector) -> InputError:
    starts, tight = operator.horizon.local_starts, (direction > 1e-3).nonzero()[0]
    slots = ", ".join(f"{starts[slot]:%H:%M}" for slot in tight)
    numbers = ", ".join(str(slot) for slot in tight)
    return InputError(
        f"{operator.source}: no schedule meets [grid] capacity_kw in the slots that start at "
        f"{slots} (counted from 0: {numbers}). However hard they are pushed, the homes stay about "
        f"{direction @ excess_kw / direction.sum():.3g} kW over it there. "
        "Raise capacity_kw in those slots, or give the homes more flexibility."
    )
