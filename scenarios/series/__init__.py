"""Time series from files as people download them."""

import logging
from collections.abc import Iterable
from functools import cache
from pathlib import Path

from household.arrays import Vector
from scenarios.horizon import Horizon
from scenarios.series.file_reference import FileReference, Quantity

__all__ = ["FileReference", "Quantity", "read_days", "read_series"]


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


def read_days(
    reference: FileReference,
    base: Path,
    horizons: Iterable[Horizon],
    quantity: Quantity,
    *,
    currency: str | None = None,
) -> list[Vector]:
    """Return each day's values as `read_series` does, with NaN in the slots that the file lacks.

    A slot that is covered only in part is NaN too, unless the reference asks for gaps to be
    filled. No day's values depend on those of later days, but for the reading that closes its
    last slot. Absurd values are returned as they are, unless every day has them.
    """
    from scenarios.series.reading import read_history

    days, warnings = read_history(reference, base, horizons, quantity, currency)
    for warning in warnings:
        _warn_once(warning)
    return days


@cache
def _warn_once(warning: str) -> None:
    logging.getLogger(__name__).warning(warning)
