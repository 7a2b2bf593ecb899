"""Tables whose headings are times: a day in each row, or a meter or sensor in each row."""

import re
from collections.abc import Callable, Sequence
from itertools import groupby
from typing import NamedTuple

from scenarios.series import size_limits
from scenarios.series.cell_table import Row, Table, Unfolding, named_columns
from scenarios.series.formats.grid import as_notes
from scenarios.series.notation.numerals import is_absent, is_number
from scenarios.series.notation.stamps import (
    DAY_S,
    HOUR_S,
    is_compact_date,
    parse_span,
    slot_minutes,
    slot_number,
)
from scenarios.series.notation.units import find_unit
from scenarios.series.notation.zones import heading_zone
from scenarios.series.problem import Problem

_MAX_TITLE_ROWS = 40
_MAX_LABELS = 40
# An ordinary row may hold a start and an end, in two zones, split into dates and clocks.
_FEWEST_TIMES = 9
_UNIT_IN_HEADING = re.compile(r" ?[(\[][^()\[\]]*Wh?[)\]]| ?\b[kM]?Wh?\b ?", re.IGNORECASE)


class _Across(NamedTuple):
    """The headings that are times, from the column `first`, as cells of a column called `name`."""

    first: int
    name: str
    cells: list[str]
    sure: int
    """How many of them every row has. The rest exist only on a long day."""


def read_times_across(rows: list[Row], form: str, place_word: str) -> Table | None:
    for index, header in enumerate(rows[:_MAX_TITLE_ROWS]):
        if len(header.cells) < _FEWEST_TIMES:
            continue
        across = _times(header) or _numbered_slots(header, rows[index + 1 : index + 3])
        if across and (body := _body(rows[index + 1 :], header, across)):
            return _unfolded(rows[:index], header, body, across, form, place_word)
    return None


def _run(header: Row, fits: Callable[[str], object]) -> tuple[int, list[str]]:
    """The longest run of headings that fit, without their units, and where it starts."""
    best: tuple[int, list[str]] = 0, []
    if not any(fits(_bare(cell)) for cell in header.cells[: _MAX_LABELS + 1]):
        return best
    first = 0
    for fitting, run in groupby(map(_bare, header.cells), lambda cell: bool(fits(cell))):
        cells = list(run)
        if fitting and len(cells) > len(best[1]):
            best = first, cells
        first += len(cells)
    return best


def _bare(heading: str) -> str:
    return _UNIT_IN_HEADING.sub("", heading).strip()


def _times(header: Row) -> _Across | None:
    first, cells = _run(header, parse_span)
    spans = [span for cell in cells if (span := parse_span(cell))]
    clocks = [start.seconds or 0 for start, _ in spans]
    if len(set(cells)) < _FEWEST_TIMES or not any(clocks):
        return None
    is_bare_clock = not any(start.day or end for start, end in spans)
    for way in (1, -1):
        opening, second, *_, closing = clocks[::way]
        if is_bare_clock and 2 * opening == second and closing % DAY_S == 0:
            # From 0:30 to 0:00, each heading is the end of a slot of the row's own day.
            return _Across(first, "end", [*cells[::way][:-1], "24:00"][::way], len(cells))
    return _Across(first, "time", cells, len(cells) - (clocks[-1] == DAY_S))


def _numbered_slots(header: Row, below: list[Row]) -> _Across | None:
    """Homes are numbered too, but their rows have a time of day."""
    first, cells = _run(header, lambda cell: slot_number(cell) is not None)
    numbers = [found for cell in cells if (found := slot_number(cell)) is not None]
    if len(numbers) < _FEWEST_TIMES or numbers[0] > 1:
        return None
    distinct = list(dict.fromkeys(numbers))
    minutes = slot_minutes(len(distinct))
    if not minutes or distinct != list(range(distinct[0], distinct[0] + len(distinct))):
        return None
    labels = [*header.cells[:first], *(cell for row in below for cell in row.cells[:first])]
    stamps = [span[0] for cell in labels if (span := parse_span(cell))]
    names = {cell.lower() for cell in header.cells[:first]}
    is_dated = stamps or any(map(is_compact_date, labels)) or {"month", "day"} <= names
    if not is_dated or any(stamp.seconds for stamp in stamps) or _has_hours(header, first):
        return None
    slots = [number + 1 - distinct[0] for number in numbers]
    sure = (DAY_S - HOUR_S) // (60 * minutes) if len(distinct) == len(numbers) else len(numbers)
    return _Across(first, "period", list(map(str, slots)), sure)


def _has_hours(header: Row, first: int) -> bool:
    return any(
        re.match("hour|period|stunde|uur|heure|h?ora", c, re.I) for c in header.cells[:first]
    )


def _body(rows: list[Row], header: Row, across: _Across) -> list[Row]:
    values = slice(across.first, across.first + len(across.cells))
    body = [row for row in rows if row.cells != header.cells and any(row.cells[values])]
    return body if any(any(map(is_number, row.cells[values])) for row in body) else []


def _unfolded(
    above: list[Row], header: Row, body: list[Row], across: _Across, form: str, place_word: str
) -> Table:
    """One row for each value, with its row's labels and its column's time."""
    first, last = across.first, across.first + len(across.cells)
    after = range(last, len(header.cells))
    kept = [*range(first), *(i for i in after if not any(is_number(r.cell(i)) for r in body))]
    count = len(body) * len(across.cells)
    size_limits.check_table(count, count * (len(kept) + 2))
    rows, times, values = [], [], []
    for row in body:
        if is_number(row.cell(len(header.cells))):
            cause = f"{place_word} {row.place} has more values than the header has times"
            raise Problem(cause, "Give every value a heading, and separate them with semicolons.")
        cells = [row.cell(index) for index in range(first, last)]
        while len(cells) > across.sure and is_absent(cells[-1]):
            cells.pop()
        rows += [row] * len(cells)
        times += across.cells[: len(cells)]
        values += cells

    names = [header.cell(index) for index in kept]
    columns: list[Sequence[str]] = [[row.cell(index) for row in rows] for index in kept]
    if day := _only_date([*above, Row(0, header.cells[:first])], body[0], across):
        names, columns = [*names, "date"], [*columns, [day] * len(rows)]
    zone = next((f" ({name})" for name in names if heading_zone(name)), "")
    unit = find_unit(header.cells[first])
    names += [across.name + zone, f"value ({unit.label})" if unit else "value"]
    named = named_columns(names, [*columns, times, values])
    return Table(
        f"{form}, times across",
        named,
        [row.place for row in rows],
        place_word,
        notes=[*as_notes(above), *header.cells[:first]],
        value_column=named[-1],
        unfolding=Unfolding(kept, first, across.cells, across.sure),
    )


def _only_date(above: list[Row], row: Row, across: _Across) -> str | None:
    """The date in the title, where neither the rows nor the headings have one."""
    if _dates([*row.cells[: across.first], across.cells[0]]):
        return None
    dates = set(_dates([cell for line in above for cell in line.cells]))
    return dates.pop() if len(dates) == 1 else None


def _dates(cells: list[str]) -> list[str]:
    return [c for c in cells if is_compact_date(c) or ((span := parse_span(c)) and span[0].day)]
