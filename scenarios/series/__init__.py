"""Time series from files as people download them."""

from pathlib import Path

from household.arrays import Vector
from scenarios.horizon import Horizon
from scenarios.series.reference import FileReference, Quantity

__all__ = ["FileReference", "Quantity", "read_series"]


def read_series(
    reference: FileReference, base: Path, horizon: Horizon, quantity: Quantity
) -> Vector:
    """Return one value a slot, per kWh or in kW. `base` is the folder that the path starts in."""
    # Most homes name no file, and should not pay for the readers at start-up.
    from scenarios.series.reading import read
    from scenarios.series.request import Request

    return read(Request(reference, base, horizon, quantity)).values
