"""Time series from files as people download them."""

import logging
from functools import cache
from pathlib import Path

from household.arrays import Vector
from scenarios.horizon import Horizon
from scenarios.series.file_reference import FileReference, Quantity

__all__ = ["FileReference", "Quantity", "read_series"]


def read_series(
    reference: FileReference,
    base: Path,
    horizon: Horizon,
    quantity: Quantity,
    *,
    currency: str | None = None,
) -> Vector:
    """Return one value a slot, per kWh or in kW. `base` is the folder that the path starts in.

    A price file that names another currency than `currency` is read, with a warning.
    """
    # Most homes name no file, and should not pay for the readers at start-up.
    from scenarios.series.reading import read

    reading = read(reference, base, horizon, quantity, currency=currency)
    for warning in reading.warnings:
        _warn_once(warning)
    return reading.values


@cache
def _warn_once(warning: str) -> None:
    logging.getLogger(__name__).warning(warning)
