"""The homes of a user's own meter file, as profiles without gaps."""

import datetime as dt
import logging
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from household.arrays import Indices, Mask, Vector
from scenarios.errors import InputError
from scenarios.files.overrides import MAX_DAYS
from scenarios.files.values import MAX_NAME_CHARACTERS
from scenarios.horizon import Horizon
from scenarios.series import FileReference, read_days
from scenarios.series.meters import find_meters
from scenarios.series.problem import listed, printable

_MOSTLY = 0.5
"""A home with readings in less of the range than this would be invented rather than measured."""
_FAULT_KW = 100.0
"""More than any house's connection carries."""
_BRACKETED = re.compile(r"\s*[(\[][^()\[\]]*[)\]]$")

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class MeterFile:
    reference: FileReference
    id_column: str | None = None


def metered_homes(
    file: MeterFile, like: Horizon, dates: Sequence[dt.date] | None
) -> tuple[list[dt.date], dict[str, Vector]]:
    """The days, by default the file's whole ones, and each home's net load over all their slots."""
    meters, shown = (
        find_meters(file.reference, like, file.id_column),
        printable(file.reference.file),
    )
    span = min((meters.last - meters.first).days + 1, MAX_DAYS)
    own_dates = [meters.last - dt.timedelta(days=back) for back in reversed(range(span))]
    days = [replace(like, date=date) for date in dates or own_dates]
    by_day = [_read(reference, days) for reference in meters.references.values()]
    if dates is None:
        whole = [i for i in range(span) if any(np.isfinite(home[i]).all() for home in by_day)]
        kept = slice(whole[0], whole[-1] + 1) if whole else slice(None)
        days, by_day = days[kept], [home[kept] for home in by_day]

    clock = np.array([60 * at.hour + at.minute for day in days for at in day.local_starts])
    homes, patched, dropped = {}, [], []
    for name, home in zip(_names(list(meters.references)), by_day, strict=True):
        kw = np.concatenate(home)
        if (sound := abs(kw) <= _FAULT_KW).mean() < _MOSTLY:
            dropped.append(name)
            continue
        patched += [name] * (not sound.all())
        homes[name] = _patched(kw, sound, clock)
    if not homes:
        raise InputError(
            f"{shown}: no meter has readings of at most {_FAULT_KW:g} kW for half of "
            f"{days[0].date} to {days[-1].date}. Its rows run from {meters.first} to "
            f"{meters.last}. Check --from, --to and the unit, as in --meter-option unit=W."
        )
    for names, what in (
        (dropped, "are left out, since they lack sound readings for over half of the days"),
        (patched, f"have gaps or readings over {_FAULT_KW:g} kW, filled with that hour's median"),
    ):
        if names:
            _log.warning("Warning: %s: these meters %s: %s.", shown, what, listed(names))
    return [day.date for day in days], homes


def _read(reference: FileReference, days: list[Horizon]) -> list[Vector]:
    try:
        return read_days(reference, Path(), days, "power")
    except InputError as error:
        raise InputError(
            f"{error} For init, write such an option as --meter-option KEY=VALUE."
        ) from None


def _patched(kw: Vector, sound: Mask, clock: Indices) -> Vector:
    patched = kw.copy()
    for minute in np.unique(clock[~sound]):
        alike = sound & (clock == minute)
        patched[~sound & (clock == minute)] = np.median(kw[alike if alike.any() else sound])
    return patched


def _names(headings: list[str]) -> list[str]:
    """Without a unit in brackets, unless the names would then be the same."""
    for names in ([_BRACKETED.sub("", heading) for heading in headings], headings):
        names = [printable(name)[:MAX_NAME_CHARACTERS].strip() for name in names]
        if all(names) and len(set(names)) == len(names):
            return names
    return [f"meter-{number}" for number in range(1, len(headings) + 1)]
