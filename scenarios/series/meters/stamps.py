"""The times of a meter file. All meters share their stamps, so each is read only once."""

import datetime as dt
from dataclasses import replace

import numpy as np

from household.arrays import Indices
from scenarios.horizon import Horizon
from scenarios.series import size_limits
from scenarios.series.cell_table import Column, Table
from scenarios.series.file_reference import FileReference
from scenarios.series.formats.coded_columns import Codes, combined
from scenarios.series.meters.bulk import Bulk
from scenarios.series.notation.zones import wall_clock
from scenarios.series.problem import Problem
from scenarios.series.time.axes import Axis
from scenarios.series.time.intervals import stated_length
from scenarios.series.time.time_columns import TimeColumns, find_time_columns, zone_column
from scenarios.series.time.timeline import Timeline, build_timeline


def stamp_columns(table: Table, reference: FileReference) -> list[Column]:
    """Those that bear on a row's time, which a column such as `Last updated` does not."""
    times, main = _times(table, reference)
    axes = [main, *times.moments, *filter(None, [times.end])]
    needed = {zone_column(table), *(column for axis in axes for column in axis.columns)}
    named = {table.find(part, "time_column") for part in reference.time_column}
    return [column for column in table.columns if column in needed | named]


def check_stamps(count: int) -> None:
    size_limits.check_count(count, size_limits.MAX_ROWS, "different stamps")


def _times(table: Table, reference: FileReference) -> tuple[TimeColumns, Axis]:
    wanted = reference.time_column
    times = table.once(("meters' times", wanted), lambda: find_time_columns(table, wanted))
    if times.main is None or times.main.kind == "clock":
        raise Problem("no column holds dates", "Give each row one, like 2024-01-17 08:00.")
    return times, times.main


class Stamps:
    """The arrays have an entry for each different stamp, and `codes` one for each row."""

    def __init__(self, bulk: Bulk, reference: FileReference, like: Horizon) -> None:
        self.columns = stamp_columns(bulk.sample, reference)
        sampled, axis = _times(bulk.sample, reference)
        self.used = sampled.used | set(self.columns)
        if len(axis.columns) > 1:
            dates = bulk.columns[axis.columns[0]]
            dates.codes = _carried_down(dates.codes, [not text for text in dates.texts])
        self.codes, first_rows = combined([bulk.columns[c].codes for c in self.columns])
        check_stamps(len(first_rows))

        table, own = bulk.excerpt(first_rows, self.columns)
        self._in_sample = {column: sampled for sampled, column in own.items()}
        times, axis = _times(table, reference)
        zone = reference.timezone or like.timezone
        timeline = self.timeline = build_timeline(table, axis, times, reference, like.date, zone)

        self.is_dated = ~np.isnan(timeline.start_walls)
        self.at_clock_change = self.is_dated & np.isnan(timeline.single_instants)
        self.instants = timeline.single_instants.copy()
        """Unix times. At a clock change they may be an hour off."""
        self.lengths = np.full(len(first_rows), np.nan)
        """In seconds, where a stamp states its end."""
        for code, (start, end) in enumerate(zip(timeline.starts, timeline.ends, strict=True)):
            if start and self.at_clock_change[code]:
                moment = wall_clock(start.wall_s).replace(tzinfo=start.zone or timeline.zone)
                self.instants[code] = moment.timestamp()
            elif start and end:
                length = stated_length(timeline, int(self.instants[code]), code)
                self.lengths[code] = length or np.nan

    def dates_of(self, rows: Indices) -> tuple[dt.date, dt.date]:
        """The first and the last, as they are written."""
        walls = self.timeline.start_walls[np.flatnonzero(np.bincount(self.codes[rows]))]
        return wall_clock(int(walls.min())).date(), wall_clock(int(walls.max())).date()

    def timeline_of(self, rows: Indices, own: dict[Column, Column]) -> Timeline:
        """For an excerpt of these rows, whose columns are `own`."""
        whole, codes = self.timeline, self.codes[rows].tolist()
        axis = replace(
            whole.axis,
            columns=tuple(own[self._in_sample[column]] for column in whole.axis.columns),
            spans=[whole.axis.spans[code] for code in codes],
        )
        return replace(
            whole,
            starts=[whole.starts[code] for code in codes],
            ends=[whole.ends[code] for code in codes],
            start_walls=whole.start_walls[codes],
            end_walls=whole.end_walls[codes],
            axis=axis,
        )


def _carried_down(codes: Codes, is_blank: list[bool]) -> Codes:
    """A date that is written once for a day's rows holds for them all."""
    if not any(is_blank):
        return codes
    written = np.where(np.array(is_blank)[codes], 0, np.arange(len(codes)))
    return codes[np.maximum.accumulate(written)]
