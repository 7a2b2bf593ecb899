"""Finding the columns that say when each row starts and ends."""

import datetime as dt
import re
from dataclasses import dataclass, replace

from scenarios.series.cell_table import Column, Table, spread
from scenarios.series.notation.name_matching import words
from scenarios.series.notation.stamps import DAY_S, HOUR_S
from scenarios.series.notation.zones import heading_zone, suffix_zone
from scenarios.series.problem import Option, Problem, listed, quoted
from scenarios.series.time.axes import Axis, joined_axes, time_parts

_BOOKKEEPING = re.compile("creat|updat|publish|modif|download|fetch|export", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class TimeColumns:
    main: Axis | None
    end: Axis | None
    used: frozenset[Column]
    """Every column that holds times, and so no values."""
    moments: tuple[Axis, ...] = ()
    """Every date with a time of day that the table holds, chosen or not."""


def find_time_columns(table: Table, wanted: tuple[str, ...]) -> TimeColumns:
    chosen = [table.find(part, "time_column") for part in wanted]
    parts = time_parts(table.columns)
    used = frozenset(column for part in parts for column in part.columns)
    moments = tuple(
        axis
        for axis in joined_axes(parts)
        if axis.kind == "moment" and not _BOOKKEEPING.search(axis.name)
    )
    if chosen:
        parts = time_parts(chosen)
        if not parts:
            raise Problem(
                f"{quoted(chosen[0].name)} holds no times that can be read",
                "Write them like 2024-01-17 08:00, or name another column with {}.",
                Option("time_column", "NAME"),
            )
    axes = [_with_zone_column(axis, table) for axis in joined_axes(parts)]
    axes = [axis for axis in axes if not _BOOKKEEPING.search(axis.name)] or axes
    for kind in ("moment", "clock"):
        if fitting := [axis for axis in axes if axis.kind == kind]:
            axes = fitting
            break
    starts, ends = [a for a in axes if not a.is_end], [a for a in axes if a.is_end]
    if (
        len(starts) == 2
        and not ends
        and (chosen or not table.has_header or _are_start_and_end(*starts))
    ):
        starts, ends = starts[:1], starts[1:]
    if not starts:
        return TimeColumns(_choose(ends) if ends else None, None, used, moments)
    main = _choose(starts)
    alike = [axis for axis in ends if heading_zone(axis.name) in (None, heading_zone(main.name))]
    end = next((axis for axis in alike if axis.states_zone == main.states_zone), None)
    return TimeColumns(main, end or next(iter(alike), None), used | frozenset(chosen), moments)


def _choose(axes: list[Axis]) -> Axis:
    axes = [axis for axis in axes if len(set(axis.spans)) > 1] or axes
    if zoned := [axis for axis in axes if axis.states_zone]:
        return next((axis for axis in zoned if heading_zone(axis.name) is dt.UTC), zoned[0])
    axes = [axis for axis in axes if axis.is_local] or axes
    if any(axis.spans != axes[0].spans for axis in axes[1:]):
        raise Problem(
            f"several columns hold times: {listed(axis.name for axis in axes)}",
            "Choose the start of each interval, as in {}, and add {} if that column is in UTC.",
            Option("time_column", tuple(column.name for column in axes[0].columns)),
            Option("file_timezone", "UTC"),
        )
    return axes[0]


def _are_start_and_end(first: Axis, second: Axis) -> bool:
    """Less than an hour apart, they are not two zones, whatever language names them."""
    rows = spread(range(len(first.spans) - 1))
    fitting = 0
    for row in rows:
        start, end, following = first.spans[row], second.spans[row], first.spans[row + 1]
        if start and end and following:
            begins, ends, next_begins = (span[0].seconds or 0 for span in (start, end, following))
            fitting += 0 < (ends - begins) % DAY_S < HOUR_S and ends % DAY_S == next_begins
    return 2 * fitting > len(rows)


def zone_column(table: Table) -> Column | None:
    for column in table.columns:
        named = words(column.name) & {"zone", "timezone", "tz", "offset", "zeitzone", "tijdzone"}
        if named and column.sample and all(map(suffix_zone, column.sample)):
            return column
    return None


def _with_zone_column(axis: Axis, table: Table) -> Axis:
    if axis.states_zone or (column := zone_column(table)) is None:
        return axis
    zones = {cell: suffix_zone(cell) for cell in column.sample}
    spans = [
        span and (span[0]._replace(zone=span[0].zone or zones.get(cell)), span[1])
        for span, cell in zip(axis.spans, column.cells, strict=True)
    ]
    return replace(axis, spans=spans)
