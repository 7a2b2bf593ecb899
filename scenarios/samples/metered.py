"""The homes of a user's own meter file, as profiles without gaps."""

import datetime as dt
import logging
import random
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from household.arrays import Indices, Mask, Vector
from scenarios.errors import InputError
from scenarios.files.overrides import MAX_DAYS
from scenarios.files.values import MAX_NAME_CHARACTERS
from scenarios.horizon import Horizon, days_from
from scenarios.samples.generate import MAX_HOME_DAYS, MAX_HOMES
from scenarios.series.meters import Flows, MeterFile, Meters
from scenarios.series.problem import listed, printable, quoted

_MOSTLY = 0.5
"""A home with readings in less of the range than this would be invented rather than measured."""
_FAULT_KW = 100.0
"""More than any house's connection carries."""
_BRACKETED = re.compile(r"\s*[(\[][^()\[\]]*[)\]]$")
_WARNINGS_SHOWN = 10
_SAME_SUM = 0.01
"""Each meter is rounded on its own, so a total agrees with their sum only to about this share."""

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Metered:
    dates: list[dt.date]
    homes: dict[str, tuple[Vector, Vector]]
    """Each home's load and what it feeds in, in kW over the slots of all days."""
    facts: dict[str, str]
    """What was understood, by topic."""


def metered_homes(
    file: MeterFile,
    like: Horizon,
    dates: Sequence[dt.date] | None,
    count: int | None = None,
    seed: int = 0,
) -> Metered:
    """By default over the file's whole days. With `count`, so many meters are drawn."""
    meters, shown = Meters(file, like), printable(file.reference.file)
    span = len(dates) if dates else min((meters.last - meters.first).days + 1, MAX_DAYS)
    first = dates[0] if dates else meters.last - dt.timedelta(days=span - 1)
    days = days_from(replace(like, date=first), span)
    room = min(MAX_HOMES, MAX_HOME_DAYS // span)

    drawn = _drawn(meters, days, seed)
    flows = dict(islice(drawn, min(count or room, room)))
    meters.refuse_lack_of_import()
    kept = days.slices if dates else _whole_days(days, list(flows.values()))
    slots = slice(kept[0].start, kept[-1].stop)
    dates = [day.date for day, own in zip(days.days, days.slices, strict=True) if own in kept]

    unsound, queue = [], list(flows)
    for name in queue:
        if _is_sound(flows[name].import_kw[slots]).mean() < _MOSTLY:
            unsound.append(name)
            del flows[name]
            for other, its_flows in islice(drawn, 1):  # The next in the draw takes its place.
                flows[other] = its_flows
                queue.append(other)
    if not flows:
        raise InputError(
            f"{shown}: no meter has readings of at most {_FAULT_KW:g} kW for half of "
            f"{dates[0]} to {dates[-1]}. Its rows run from {meters.first} to "
            f"{meters.last}. Check --from, --to and the unit, as in --meter-option unit=W."
        )

    clock = np.array([60 * at.hour + at.minute for at in days.local_starts[slots]])
    headings = [name for name in meters.names if name in flows]
    homes, patched = {}, []
    for heading, name in zip(headings, _names(headings), strict=True):
        import_kw, export_kw = (kw[slots] for kw in flows.pop(heading))
        patched += [name] * (not _is_sound(import_kw).all())
        homes[name] = _load_and_feed_in(import_kw, export_kw, clock)

    warnings = meters.warnings()
    if (hidden := len(warnings) - _WARNINGS_SHOWN) > 0:
        warnings[_WARNINGS_SHOWN:] = [f"{shown}: has {hidden:,} more warnings."]
    own = [*_sums_of_the_others(homes), *_changes(unsound, patched)]
    if len(homes) == room < min(count or MAX_HOMES + 1, len(meters.names) - len(unsound)):
        own.append(
            f"{room:,} of its meters are drawn, since a scenario holds at most {MAX_HOMES:,} homes "
            f"and {MAX_HOME_DAYS:,} home-days. For more, shorten the range with --from and --to."
        )
    elif count and len(homes) < count:
        own.append(f"--homes is {count:,}, but only {len(homes):,} meters can be used.")
    for warning in [*warnings, *(f"{shown}: {text}" for text in own)]:
        _log.warning("Warning: %s", warning)

    facts = meters.facts()
    if next(drawn, None):
        facts["Meters"] += f"; {len(homes):,} drawn with seed {seed}"
    if unsound:
        lacking = f"{listed(unsound)} for lack of readings"
        facts["Left out"] = "; ".join(filter(None, [facts.get("Left out"), lacking]))
    if patched:
        facts["Filled"] = f"the gaps of {len(patched):,} of the homes, with each hour's median"
    facts["Energy"] = _energy(homes, like.slot_hours / len(dates))
    return Metered(dates, homes, facts)


def _drawn(meters: Meters, days: Horizon, seed: int) -> Iterator[tuple[str, Flows]]:
    """A meter's place in the draw does not depend on the others, or on the order of the file."""
    # Python promises the same sequence in every version for `random()` alone.
    for name in sorted(meters.names, key=lambda n: random.Random(f"meter/{seed}/{n}").random()):
        if flows := meters.flows(name, days):
            yield name, flows


def _whole_days(days: Horizon, flows: list[Flows]) -> list[slice]:
    """The slots of each day, from the first that some meter covers to the last."""
    firsts = [slots.start for slots in days.slices]
    covered = [np.logical_and.reduceat(np.isfinite(one.import_kw), firsts) for one in flows]
    whole = np.flatnonzero(np.any(covered, axis=0))
    return days.slices[whole[0] : whole[-1] + 1] if len(whole) else days.slices


def _is_sound(kw: Vector) -> Mask:
    return abs(kw) <= _FAULT_KW


def _load_and_feed_in(
    import_kw: Vector, export_kw: Vector, clock: Indices
) -> tuple[Vector, Vector]:
    sound = _is_sound(import_kw)
    # An export register may have rows only by day, or only since the panels came.
    export_kw = np.where(np.isnan(export_kw) & sound, 0.0, export_kw)
    net_kw = _patched(import_kw, sound, clock)
    export_kw = _patched(export_kw, _is_sound(export_kw), clock)
    return np.maximum(net_kw, 0.0), export_kw + np.maximum(-net_kw, 0.0)


def _sums_of_the_others(homes: dict[str, tuple[Vector, Vector]]) -> Iterator[str]:
    if len(homes) > 2:
        name = max(homes, key=lambda name: homes[name][0].sum())
        others_kw = sum(load_kw for load_kw, _ in homes.values()) - homes[name][0]
        if abs(homes[name][0] - others_kw).sum() < _SAME_SUM * others_kw.sum():
            yield (
                f"{quoted(name)} equals the sum of all other meters. If it is their total and no "
                "home, name it Total in the file, or choose the others with --meter-option."
            )


def _changes(unsound: list[str], patched: list[str]) -> Iterator[str]:
    for names, what in (
        (unsound, "are left out, since they lack sound readings for over half of the days"),
        (patched, f"have gaps or readings over {_FAULT_KW:g} kW, filled with that hour's median"),
    ):
        if names:
            yield f"these meters {what}: {listed(names)}."


def _energy(homes: dict[str, tuple[Vector, Vector]], kwh_a_day_per_kw: float) -> str:
    taken, fed = (
        kwh_a_day_per_kw * np.array([[kw.sum() for kw in home] for home in homes.values()]).T
    )
    text = (
        f"a home takes {taken.mean():,.1f} kWh a day, from {taken.min():,.1f} to {taken.max():,.1f}"
    )
    if feeding := np.count_nonzero(fed):
        text += f"; {feeding:,} feed in, {fed.sum() / feeding:,.1f} kWh a day each"
    return text


def _patched(kw: Vector, sound: Mask, clock: Indices) -> Vector:
    patched = np.where(sound, kw, 0.0)
    if not sound.any():
        return patched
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
