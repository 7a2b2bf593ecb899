"""Telling a meter's running readings from the energy of each interval."""

import re
from collections.abc import Sequence
from typing import Literal

import numpy as np

from household.arrays import Vector
from scenarios.series.cell_table import Column
from scenarios.series.notation.name_matching import folded
from scenarios.series.notation.stamps import HOUR_S
from scenarios.series.notation.units import Unit, find_unit
from scenarios.series.problem import Option, Problem, quoted
from scenarios.series.publishers import conventions
from scenarios.series.values.selection import Selection

Trend = Literal["readings", "rising", "constant", "varying"]

_READING_NAME = re.compile("[ck]umul|zahlerstand|meterstand|odometer|counter|lifetime")
_MAYBE_READING_NAME = re.compile("reading|stand\\b|index|total")
# No home draws this hour after hour, so numbers that imply it are not interval energies.
_IMPOSSIBLE_KW = 50.0
# Readings are far larger than what one interval adds to them.
_LEVEL_OVER_RISE = 10
# A meter is replaced or reset now and then; interval energy falls about half the time.
_SHARE_OF_FALLS = 0.05
# Fewer rises than this are a load that switches on, not a count.
_RISES_OF_A_COUNT = 6
# Meters show watt-hours at best, so a smaller difference is rounding.
_SAME_KWH = 2e-3


def trend(energy_kwh: Vector, step_s: int) -> Trend:
    known = energy_kwh[~np.isnan(energy_kwh)]
    known = _without_glitches(known)
    changes = np.diff(known)
    rises, falls = changes[changes > 0], changes[changes < 0]
    if not changes.size or falls.size > _SHARE_OF_FALLS * changes.size:
        return "varying"
    level = float(np.median(known))
    is_high = level * HOUR_S / step_s > _IMPOSSIBLE_KW
    if not rises.size and not falls.size:
        return "rising" if is_high else "constant"
    if is_high and rises.size > 2 * falls.size and level > _LEVEL_OVER_RISE * np.median(rises):
        return "readings"
    if falls.size or rises.size < _RISES_OF_A_COUNT:
        return "varying"
    # Nothing but a count climbs all day by uneven steps. An even ramp could be made up.
    is_uneven = np.count_nonzero(np.diff(rises) < -_SAME_KWH) >= _RISES_OF_A_COUNT / 2
    return "readings" if is_uneven else "rising"


def _without_glitches(known: Vector) -> Vector:
    """Drop a rare wild number from a series that otherwise never falls."""
    before, middle, after = known[:-2], known[1:-1], known[2:]
    is_wild = (middle > _LEVEL_OVER_RISE * after) | (middle < before / _LEVEL_OVER_RISE)
    wild = 1 + np.flatnonzero(is_wild & (before > 0) & (before < after))
    rest = np.delete(known, wild)
    is_rare = wild.size <= _SHARE_OF_FALLS * known.size
    return rest if is_rare and (np.diff(rest) >= 0).all() else known


def is_named_reading(name: str) -> bool:
    return bool(_READING_NAME.search(folded(name)) or _MAYBE_READING_NAME.search(folded(name)))


def is_cumulative(
    name: str, own: Sequence[Trend], beside: Sequence[Trend], *, ranged: bool
) -> bool:
    """`beside` is of the file's other energy columns: an idle register is what they are."""
    if "varying" in own and "readings" not in own:
        return False
    if "varying" not in own:
        if "readings" in [*own, *beside] or _READING_NAME.search(folded(name)):
            return True
        if "rising" not in own or ranged:
            return False
        if _MAYBE_READING_NAME.search(folded(name)):
            return True
    raise Problem(
        f"{quoted(name)} hardly ever falls, so it may be a meter's running reading "
        "or the energy of each interval",
        "Say which with {} or {}.",
        Option("cumulative", True),
        Option("cumulative", False),
    )


def counts_up_daily(energy_kwh: Vector) -> bool:
    """Whether this looks like an inverter's "yield today", which falls once a day, to nothing."""
    known = energy_kwh[~np.isnan(energy_kwh)]
    changes = np.diff(known)
    falls = changes < 0
    is_rare = 0 < falls.sum() <= _SHARE_OF_FALLS * changes.size
    rises_enough = (changes > 0).sum() >= _RISES_OF_A_COUNT * falls.sum()
    return bool(is_rare and rises_enough and (known[1:][falls] < 0.1 * known[:-1][falls]).all())


def are_running_readings(
    selection: Selection,
    series_rows: Sequence[list[int]],
    numbers: dict[Column, dict[int, float]],
    units: dict[Column, Unit],
    step_s: int,
    *,
    ranged: bool,
) -> bool:
    """`series_rows` are the rows of each series, oldest first."""
    told = selection.reference.cumulative
    if any(unit.kind != "energy" for unit in units.values()):
        if told:
            cause = "only energy can be a running reading"
            raise Problem(cause, "Give the unit, as in {}.", Option("unit", "kWh"))
        return False
    if told is not None:
        return told
    if conventions.is_state_history(selection.table):
        return True

    def in_order(values: dict[int, float]) -> list[Vector]:
        return [np.array([values[row] for row in rows]) for rows in series_rows]

    own = [energy for values in numbers.values() for energy in in_order(values)]
    trends = [trend(energy, step_s) for energy in own]
    beside = []
    if not {"varying", "readings"} & set(trends):
        rows = list(numbers[selection.columns[0]])
        for column in selection.table.columns:
            unit = find_unit(column.name)
            if unit and unit.kind == "energy" and column.is_numeric and column not in units:
                others = in_order(selection.rough_numbers(column, rows, unit))
                beside += [trend(energy, step_s) for energy in others]
    name = selection.columns[0].name
    if is_cumulative(name, trends, beside, ranged=ranged):
        return True
    if not ranged and any(map(counts_up_daily, own)):
        cause = f"{quoted(name)} rises all day and then falls back, as a daily counter does"
        remedy = "It is read as the energy of each interval; if it is a counter, give {} {}."
        options = Option("cumulative", True), Option("gaps", "zero")
        selection.findings.warnings.append(Problem(cause, remedy, *options))
    return False
