"""Signs, in the stamps of a whole file, that they do not mean what they seem to."""

import numpy as np

from scenarios.series.notation.numerals import is_absent
from scenarios.series.notation.stamps import DAY_S
from scenarios.series.notation.zones import wall_clock
from scenarios.series.problem import Option, Problem, quoted
from scenarios.series.time.timeline import Timeline, midnight_s
from scenarios.series.values.selection import Selection


def check_spring(selection: Selection, timeline: Timeline) -> None:
    """A file in UTC or standard time has values for the hour that spring skips."""
    cells = selection.columns[0].cells
    for row in sorted(timeline.skipped_rows.intersection(selection.rows)):
        # Some files keep an empty row for that hour.
        if is_absent(cells[row]) or not cells[row].strip("0.,"):
            continue
        wall = int(timeline.start_walls[row])
        problem = Problem(
            f"{selection.table.place(row)} has a value for "
            f"{quoted(f'{wall_clock(wall):%Y-%m-%d %H:%M}')}, a time that the clocks of "
            f"{timeline.zone} skip, so the file seems to keep another time",
            "Name its zone, as in {} or {}.",
            Option("file_timezone", "UTC"),
            Option("file_timezone", "+01:00"),
        )
        if wall - wall % DAY_S == midnight_s(selection.horizon.date):
            raise problem
        selection.account.doubts.append(problem)
        return


def runs_to_24(selection: Selection, timeline: Timeline, near: list[int]) -> bool:
    """Stamps from 00:15 to 24:00 mark ends. From 00:15 to 00:00 they only seem to."""
    if selection.reference.stamps or timeline.axis.counts_hours:
        return False
    clocks = {span[0].seconds for row in near if (span := timeline.axis.spans[row])}
    if DAY_S in clocks and 0 not in clocks:
        return True
    walls = timeline.start_walls[selection.rows]
    walls = np.unique(walls[~np.isnan(walls)])
    if len(walls) > 2 and walls[-1] % DAY_S == 0 and walls[0] % DAY_S == walls[1] - walls[0]:
        raise Problem(
            "the stamps run from just after midnight to midnight, "
            "so each may mark the end of its interval",
            "Say which end with {} or {}.",
            Option("stamps", "end"),
            Option("stamps", "start"),
        )
    return False
