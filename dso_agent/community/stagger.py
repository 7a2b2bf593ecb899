"""Each home's own offset to the common tariff, so that homes do not all pick the same slot."""

import random
from collections.abc import Sequence

import numpy as np

from household.arrays import Matrix

_INSIDE = 1 - 1e-9
"""So that rounding cannot carry a tariff with its offset past a bound."""


def offsets_for(names: Sequence[str], slots: int, stagger: float, seed: int) -> Matrix:
    """One row a home, from the seed and its name alone: zero in sum, and at most `stagger`."""
    # Python promises the same sequence in every version for `random()` alone.
    draws = (random.Random(f"stagger/{seed}/{name}").random for name in names)
    offsets = np.array([[draw() for _ in range(slots)] for draw in draws])
    offsets -= offsets.mean(axis=1, keepdims=True)
    return _INSIDE * stagger * offsets / abs(offsets).max(axis=1, keepdims=True)
