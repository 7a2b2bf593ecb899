"""From a reference to the day's values: the steps, in order."""

import datetime as dt
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from household.arrays import Vector
from scenarios.errors import InputError
from scenarios.horizon import Horizon, days_from
from scenarios.series.cache import load_table
from scenarios.series.cell_table import Table
from scenarios.series.day.coverage import DayByDay, NoValues
from scenarios.series.day.slots import by_wall_clock
from scenarios.series.day.timed import read_timed
from scenarios.series.day.untimed import read_untimed, typical_year
from scenarios.series.file_reference import FileReference, Quantity
from scenarios.series.notation.stamps import DAY_S
from scenarios.series.notation.units import Unit
from scenarios.series.problem import Findings, Option, Problem, listed, printable, quoted
from scenarios.series.publishers import conventions
from scenarios.series.time.axes import Axis
from scenarios.series.time.time_columns import TimeColumns, find_time_columns
from scenarios.series.time.timeline import Timeline, build_timeline
from scenarios.series.values.row_filters import filter_rows
from scenarios.series.values.selection import Selection
from scenarios.series.values.value_columns import choose_columns

# Differences of large meter readings carry binary noise from about the twelfth decimal.
_DECIMALS = 10
# A stamp without a year takes the nearest, which is the same for all days of a month.
_MID_MONTH = 15
_YEARS = range(1900, 2200)


@dataclass(frozen=True, eq=False)
class Reading:
    values: Vector
    unit: str
    facts: dict[str, str]
    """What was understood, by topic."""
    warnings: list[str]


def read(
    reference: FileReference,
    base: Path,
    horizon: Horizon,
    quantity: Quantity | None,
    *,
    flags: bool = False,
    currency: str | None = None,
) -> Reading:
    """With `flags`, messages spell options as the command line does, otherwise as TOML does."""
    name = printable(reference.file)
    try:
        table = load_table(path_of(base, reference.file), reference.sheet, reference.encoding)
        values, unit, findings = table.once(
            (reference.model_dump_json(exclude={"file"}), horizon, quantity),
            lambda: _read_days(table, reference, horizon, quantity),
        )
    except Problem as problem:
        raise InputError(f"{name}: {problem.worded(flags=flags)}") from None
    found = findings.warnings + _other_currency(unit, currency, reference)
    warnings = [f"{name}: {warning.worded(flags=flags)}" for warning in found]
    return Reading(
        values.copy(), unit.converted, dict(findings.facts), list(dict.fromkeys(warnings))
    )


def read_history(
    reference: FileReference,
    base: Path,
    horizons: Iterable[Horizon],
    quantity: Quantity,
    currency: str | None,
) -> tuple[list[Vector], list[str]]:
    """Each day's values, with NaN where the file has none, and the warnings."""
    name = printable(reference.file)
    days: list[Vector] = []
    warnings: list[Problem] = []
    sizes: list[Problem | None] = []
    try:
        table = load_table(path_of(base, reference.file), reference.sheet, reference.encoding)
        for horizon in horizons:
            try:
                values, unit, findings = _read_day(
                    table, reference, horizon, quantity, history=True
                )
            except NoValues:
                days.append(np.full(horizon.slots, np.nan))
                continue
            days.append(values)
            warnings += findings.warnings + _other_currency(unit, currency, reference)
            sizes += findings.sizes
        # A wrong unit shows on every day, and a fault on some.
        if sizes and all(sizes) and sizes[0]:
            raise sizes[0]
    except Problem as problem:
        raise InputError(f"{name}: {problem.worded(flags=False)}") from None
    return days, list(
        dict.fromkeys(f"{name}: {warning.worded(flags=False)}" for warning in warnings)
    )


def _other_currency(unit: Unit, currency: str | None, reference: FileReference) -> list[Problem]:
    # A scale is how a user converts, so it answers the question.
    if not currency or unit.may_be_in(currency) or reference.scale != 1:
        return []
    cause = f"the prices are in {unit.currency}, but the scenario's currency is {currency}"
    remedy = "Nothing is converted: use prices in that currency, or give the rate as the scale."
    return [Problem(cause, remedy)]


def path_of(base: Path, file: str) -> Path:
    if "\x00" in file:
        raise Problem("this is not a file's name", "Check the path.")
    # A scenario written on Windows must run in a Linux container.
    path = base / file
    return path if "\\" not in file or path.exists() else base / file.replace("\\", "/")


def _read_days(
    table: Table, reference: FileReference, horizon: Horizon, quantity: Quantity | None
) -> tuple[Vector, Unit, Findings]:
    """Many days in one pass where the file is regular, and otherwise half by half.

    Whatever is refused or filled is thus judged on a single day. The later half goes first, since a
    file that ends too early is the likeliest fault.
    """
    days = horizon.days
    if len(days) == 1:
        return _read_day(table, reference, horizon, quantity)
    if reference.gaps == "refuse" and not reference.date:
        with suppress(Problem, DayByDay):
            return _read_day(table, reference, horizon, quantity)
    half = len(days) // 2
    (late, _, later), (early, unit, earlier) = (
        _read_days(table, reference, days_from(part[0], len(part)), quantity)
        for part in (days[half:], days[:half])
    )
    return np.r_[early, late], unit, Findings(earlier.facts, earlier.warnings + later.warnings)


def _read_day(
    table: Table,
    reference: FileReference,
    horizon: Horizon,
    quantity: Quantity | None,
    *,
    history: bool = False,
) -> tuple[Vector, Unit, Findings]:
    times = table.once(("times", reference.time_column), lambda: _times(table, reference))
    if len(horizon.days) > 1 and not (times.main and _is_dated(table, times.main)):
        raise DayByDay
    source = _source_day(times.main, reference, horizon)
    chosen = table.once(
        ("cells", reference.model_dump_json(exclude={"file", "date"}), quantity),
        lambda: _choose_cells(table, times, reference, source, quantity),
    )
    findings = Findings(dict(chosen.findings.facts), list(chosen.findings.warnings))
    selection = replace(chosen, horizon=source, findings=findings, is_history=history)
    if (axis := times.main) is None:
        values, unit = read_untimed(selection)
    else:
        timeline = _timeline(table, axis, times, reference, source)
        findings.facts |= timeline.facts
        findings.warnings += timeline.warnings
        values, unit = read_timed(selection, timeline)

    with np.errstate(over="ignore", invalid="ignore"):
        values = np.round(by_wall_clock(values, source, horizon) * reference.scale, _DECIMALS) + 0.0
    if history:
        return np.where(np.isfinite(values), values, np.nan), unit, findings
    if not np.isfinite(values).all():
        raise Problem("the values are too large to compute with", "Check the file and the scale.")
    return values, unit, findings


def _choose_cells(
    table: Table,
    times: TimeColumns,
    reference: FileReference,
    day: Horizon,
    quantity: Quantity | None,
) -> Selection:
    findings = Findings({"File": f"{table.form}, {len(table.places):,} rows"})
    columns = choose_columns(table, times.used, reference, quantity)
    findings.facts["Values"] = " + ".join(listed([column.name]) for column in columns)
    if not reference.column and conventions.is_intraday(columns[0]):
        cause = f"{quoted(columns[0].name)} is an intraday price, not the day-ahead price"
        findings.warnings.append(
            Problem(cause, "Confirm with {}.", Option("column", columns[0].name))
        )
    rows, filters = filter_rows(table, reference.where, findings)
    return Selection(table, reference, day, quantity, columns, rows, filters, times.used, findings)


def _timeline(
    table: Table, axis: Axis, times: TimeColumns, reference: FileReference, day: Horizon
) -> Timeline:
    """One for the whole file, unless its stamps take their date or their year from the day."""
    zone = reference.timezone or day.timezone
    near = day.date if axis.kind == "clock" else day.date.replace(day=_MID_MONTH)
    needs_day = not _is_dated(table, axis)
    return table.once(
        (axis, reference.date_order, reference.file_timezone, zone, near if needs_day else None),
        lambda: build_timeline(table, axis, times, reference, near, zone),
    )


def _is_dated(table: Table, axis: Axis) -> bool:
    return table.once(
        ("dated", axis), lambda: all(s[0].day and s[0].day.year for s in axis.spans if s)
    )


def _times(table: Table, reference: FileReference) -> TimeColumns:
    times = find_time_columns(table, reference.time_column)
    return times if times.main else replace(times, main=typical_year(table))


def _source_day(axis: Axis | None, reference: FileReference, horizon: Horizon) -> Horizon:
    """The day to take from the file."""
    source = replace(horizon, date=reference.date) if reference.date else horizon
    if source.date.year not in _YEARS:
        remedy = "Give a day such as {}."
        raise Problem(f"{source.date} is out of range", remedy, Option("date", "2024-01-17"))
    if axis and axis.kind == "clock" and source.slots * source.slot_minutes * 60 != DAY_S:
        clocks = [span[0].seconds for span in axis.spans if span]
        hours = {seconds // 3600 % 24 for seconds in clocks if seconds is not None}
        # A profile of an ordinary day is read as one, and then carried over the clock change.
        if len(set(clocks)) == len(clocks) and len(hours) == 24 and len(clocks) % 24 == 0:
            return replace(source, date=source.date - dt.timedelta(days=2))
    return source
