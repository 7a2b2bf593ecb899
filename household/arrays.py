"""Names for the array types that every package passes around."""

import numpy as np
from numpy.typing import NDArray

Vector = NDArray[np.float64]
Matrix = NDArray[np.float64]
Mask = NDArray[np.bool_]
Indices = NDArray[np.intp]

Weight = NDArray[np.float64]
"""A linear map over the slots, held as a number, a diagonal or a matrix (0, 1 or 2 axes)."""


def weigh(weight: Weight, series: Vector) -> Vector:
    """Return `weightᵀ · series`, for one series or for one series a row."""
    return series @ weight if weight.ndim == 2 else weight * series


def as_matrix(weight: Weight, slots: int) -> Matrix:
    return weight if weight.ndim == 2 else weight * np.eye(slots)
