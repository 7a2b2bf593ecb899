"""Which clock the stamps of a file keep, where they do not say so themselves."""

import datetime as dt
import re
from collections import Counter

import numpy as np

from household.arrays import Vector
from scenarios.series.cell_table import Table, spread
from scenarios.series.notation.stamps import DAY_S, HOUR_S
from scenarios.series.notation.zones import (
    heading_zone,
    instants,
    named_zone,
    standard_time,
    wall_clock,
)
from scenarios.series.problem import Option, Problem, quoted
from scenarios.series.publishers import conventions
from scenarios.series.time.axes import Axis

_ABOUT_ZONE = re.compile(r"zone|\btimes\b|stamps|\btz\b|zeiten|^\D*$| - [A-Z/]+$", re.IGNORECASE)
_STANDARD_TIME = re.compile(
    r"local standard time|\b(no|without) (dst|daylight)|not adjusted for (dst|daylight)"
    r"|(ohne|keine) (sommerzeit|zeitumstellung)",
    re.IGNORECASE,
)
# The rows beside a clock change may disagree with the rest.
_MOST_ROWS = 0.9


def zone_given(name: str, option: str) -> dt.tzinfo:
    if zone := named_zone(name):
        return zone
    raise Problem(
        f"{quoted(name)} is not a time zone",
        "Give one such as {}.",
        Option(option, "Europe/Berlin"),
    )


def file_zone(
    table: Table, axis: Axis, others: tuple[Axis, ...], default: dt.tzinfo, walls: Vector
) -> tuple[dt.tzinfo, str]:
    """The zone, and the reason for it. `others` are the table's other columns of times."""
    if stated := heading_zone(axis.name):
        # Energy-Charts heads local time with the offset of the day of the download.
        if stated.utcoffset(None) and shows_clock_change(walls, default):
            return default, "the stamps follow its clock changes, whatever the heading says"
        return stated, "from the heading"
    clause = re.compile(rf"(?<!\w)(?<!local ){re.escape(axis.name)}(?: in| is|:| =) (\S+)", re.I)
    for note in table.notes:
        if (found := clause.search(note)) and (stated := heading_zone(found[1])):
            return stated, f"from {quoted(found[0])}"
    if implied := conventions.implied_zone(table, axis.name):
        return implied, "as this publisher's stamps are"
    for other in others:
        if implied := _zone_beside(axis, other, default, walls):
            return implied, f"from its distance to {quoted(other.name)}"
    for note in table.notes:
        stated = heading_zone(note) if _ABOUT_ZONE.search(note) else None
        if stated and not (axis.is_local and others and stated is dt.UTC):
            return stated, f"from {quoted(note)}"
    for text in (axis.name, *table.notes):
        if _STANDARD_TIME.search(text) and not shows_clock_change(walls, default):
            year = wall_clock(int(np.nanmin(walls))).year
            return standard_time(default, year), f"from {quoted(text)}"
    return default, "the file states none"


def _zone_beside(axis: Axis, other: Axis, local: dt.tzinfo, walls: Vector) -> dt.tzinfo | None:
    """The fixed offset at which `axis` shows the same moments as a column of local times."""
    if axis.is_local or axis.is_end != other.is_end:
        return None
    heading = heading_zone(other.name) or local
    votes: Counter[tuple[int, bool]] = Counter()
    for row in spread(range(len(walls) - 1)):
        own, beside, following = axis.spans[row], other.spans[row], axis.spans[row + 1]
        if own and beside and following and not np.isnan(walls[row]):
            ahead_s = (beside[0].seconds or 0) - (own[0].seconds or 0)
            offset = (beside[0].zone or heading).utcoffset(wall_clock(int(walls[row])))
            own_s = (offset or dt.timedelta()).total_seconds() - ahead_s
            may_be_end = beside[0].seconds == following[0].seconds
            if ahead_s:
                votes[int(DAY_S / 2 - (DAY_S / 2 - own_s) % DAY_S), may_be_end] += 1
    if not votes:
        return None
    offset_s = votes.most_common(1)[0][0][0]
    fitting = votes[offset_s, True] + votes[offset_s, False]
    # An unnamed column that is one row ahead may hold the end of each interval.
    is_twin = other.is_local or (offset_s == 0 and votes[0, True] < _MOST_ROWS * fitting)
    if not is_twin or fitting < _MOST_ROWS * votes.total() or offset_s % (HOUR_S // 2):
        return None
    return dt.timezone(dt.timedelta(seconds=offset_s))


def shows_clock_change(walls: Vector, zone: dt.tzinfo) -> bool:
    """Whether the stamps skip or repeat exactly where this zone's clocks do."""
    distinct, counts = np.unique(walls[~np.isnan(walls)], return_counts=True)
    steps = np.diff(distinct)
    if not steps.size:
        return False
    step = np.median(steps)
    skipped = distinct[:-1][steps == step + HOUR_S] + step
    repeated = distinct[counts == 2 * np.median(counts)]
    return any(len(instants(int(wall), zone)) == 0 for wall in skipped) or any(
        len(instants(int(wall), zone)) == 2 for wall in repeated
    )
