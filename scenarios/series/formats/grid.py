"""Finding the table in a page of cells, between its titles, totals and footers."""

import re
import unicodedata
from collections import Counter
from itertools import pairwise, zip_longest
from typing import Literal

from scenarios.series import size_limits
from scenarios.series.cell_table import Column, Row, Table, named_columns, spread
from scenarios.series.notation.name_matching import folded
from scenarios.series.notation.numerals import is_absent, is_number
from scenarios.series.notation.stamps import parse_span
from scenarios.series.notation.units import is_only_unit
from scenarios.series.problem import Problem, quoted

Kind = Literal["time", "number", ""]

_TOTAL = re.compile(
    r"(grand |sub)?(total[se]?|totaal|sum|summe|som|gesamt|i alt|average|avg|mean|min|max)\b:?"
)
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060\u00ad"))
_MAX_HEADER_ROWS = 3
# A title may hold a date or a number, but no more than this many lines of it look like data.
_MAX_FALSE_STARTS = 3
_MAX_METADATA_ROWS = 40
# The first columns show what kind of row this is, however many homes follow.
_TELLING_COLUMNS = 40


def clean(cell: str) -> str:
    """Drop padding, and the `="0123"` and `'0123` that keep a spreadsheet from reading a number."""
    if not cell.isascii():
        cell = unicodedata.normalize("NFKC", cell.translate(_INVISIBLE))
    cell = " ".join(cell.split())
    if cell.startswith('="') and cell.endswith('"'):
        return cell[2:-1]
    return cell.strip("'") if cell.startswith("'") else cell


def kind_of(cell: str) -> Kind:
    if is_number(cell):
        return "number"
    return "time" if parse_span(cell) else ""


def find_table(rows: list[Row], form: str, place_word: str) -> Table:
    """`rows` are those of a page that are not empty."""
    kind, anchors = _usual_shape(rows)
    body = [i for i, row in enumerate(rows) if _has_shape(row, kind, anchors)]
    body = _without_metadata(rows, body)
    body = _without_false_starts(rows, body, anchors[0])
    days = _day_headings(rows, body, anchors) if kind == "time" else {}
    body = [i for i in body if i not in days]
    while body and _is_total(rows[body[-1]]) and not _is_total(rows[body[len(body) // 2]]):
        body.pop()
    if not body:
        raise Problem("the file holds no rows of values", "Download it again.")

    data = [rows[i] for i in body]
    width = max(len(row.cells) for row in data)
    size_limits.check_table(len(data), len(data) * width)
    size_limits.check_count(width, size_limits.MAX_COLUMNS, "columns")
    cells = list(zip_longest(*(row.cells for row in data), fillvalue=""))
    filled = [index for index, column in enumerate(cells) if any(column)]
    above = [row for i, row in enumerate(rows[: body[0]]) if i not in days]
    header = _header(above, filled)
    if header:
        _check_width(data, max(len(row.cells) for row in header), place_word)
    columns = named_columns(_names(header, len(cells)), cells)
    if days:
        columns.insert(0, Column("date", _days_of(body, days)))

    taken = {*body, *days}
    known = {row.text for row in above}
    amid = [rows[i] for i in range(body[0], body[-1]) if i not in taken]
    amid = [row for row in amid if row.text not in known]
    _check_one_table(amid, filled, place_word)
    around = above[: len(above) - len(header)] + rows[body[-1] + 1 :]
    return Table(
        form,
        columns,
        [row.place for row in data],
        place_word,
        notes=as_notes(around),
        skipped=[(row.place, row.text) for row in amid],
        has_header=bool(header),
    )


def as_notes(rows: list[Row]) -> list[str]:
    """The lines around a table. A line of names over a line of values also gives `name: value`."""
    notes = [row.text for row in rows]
    for names, values in pairwise(rows[:_MAX_METADATA_ROWS]):
        if _is_heading(names) and len(values.cells) > 2:
            pairs = zip(names.cells, values.cells, strict=False)
            notes += [f"{name}: {value}" for name, value in pairs if name and value]
    return notes


def _usual_shape(rows: list[Row]) -> tuple[Kind, tuple[int, ...]]:
    """Which columns mark a row of data: those with times, or failing that those with numbers."""
    votes: Counter[tuple[Kind, tuple[int, ...]]] = Counter()
    for row in spread(rows):
        kinds = [kind_of(cell) for cell in row.cells[:_TELLING_COLUMNS]]
        kind: Kind = "time" if "time" in kinds else "number"
        if anchors := tuple(i for i, found in enumerate(kinds) if found == kind):
            votes[kind, anchors] += sum(map(bool, kinds))
    if not votes:
        raise Problem(
            f"the file holds no rows of times and numbers; it starts with {quoted(rows[0].text)}",
            "Give a table with a time and a value in each row.",
        )
    return votes.most_common(1)[0][0]


def _has_shape(row: Row, kind: Kind, anchors: tuple[int, ...]) -> bool:
    if row.cells[0].startswith("#"):
        return False
    if kind == "time":
        return bool(
            parse_span(row.cell(anchors[0])) or any(map(parse_span, map(row.cell, anchors)))
        )
    return is_number(row.cell(anchors[0]))


def _is_heading(row: Row) -> bool:
    labels = [cell for cell in row.cells if not is_absent(cell)]
    return len(labels) > 1 and not any(map(kind_of, labels))


def _is_total(row: Row) -> bool:
    return any(_TOTAL.fullmatch(folded(cell)) for cell in row.cells)


def _without_metadata(rows: list[Row], body: list[int]) -> list[int]:
    """Drop a small table about the export, whose rows have dates but are unlike the data's."""
    usual = _kinds(rows[body[len(body) // 2]]) if body else []
    for count in range(1, min(_MAX_METADATA_ROWS, len(body) // 2)):
        if _kinds(rows[body[count - 1]]) == usual:
            break
        headings = [row for row in rows[body[count - 1] + 1 : body[count]] if _is_heading(row)]
        if headings and headings[-1].cells not in [row.cells for row in rows[: body[0]]]:
            return body[count:]
    return body


def _kinds(row: Row) -> list[tuple[int, Kind]]:
    kinds = map(kind_of, row.cells[:_TELLING_COLUMNS])
    return [(index, kind) for index, kind in enumerate(kinds) if kind]


def _without_false_starts(rows: list[Row], body: list[int], anchor: int) -> list[int]:
    """Drop title lines that look like data, which a heading below them gives away."""
    for count in range(min(_MAX_FALSE_STARTS, len(body) - 1), 0, -1):
        between = rows[body[count - 1] + 1 : body[count]]
        if any(_is_heading(row) or (row.cell(anchor) and len(row.cells) == 1) for row in between):
            width = sum(map(bool, rows[body[count]].cells))
            before = rows[: body[0]]
            if not (before and _is_heading(before[-1]) and len(before[-1].cells) >= width):
                return body[count:]
    return body


def _day_headings(rows: list[Row], body: list[int], anchors: tuple[int, ...]) -> dict[int, str]:
    """Lines with only a date, where the rows below them have only times of day."""
    usual = [parse_span(rows[i].cell(index)) for i in spread(body) for index in anchors]
    if 4 * sum(bool(span and span[0].day) for span in usual) > len(usual):
        return {}
    lone = {i: row.text for i, row in enumerate(rows) if sum(map(bool, row.cells)) == 1}
    return {
        i: text
        for i, text in lone.items()
        if (span := parse_span(text)) and span[0].seconds is None and span[1] is None
    }


def _days_of(body: list[int], days: dict[int, str]) -> list[str]:
    current, found = "", {}
    for index in sorted([*body, *days]):
        current = found[index] = days.get(index, current)
    return [found[index] for index in body]


def _header(above: list[Row], filled: list[int]) -> list[Row]:
    """The rows that name the columns. A row of units, or one with holes, needs the one above."""
    header: list[Row] = []
    for row in reversed(above):
        labels = [row.cell(index) for index in filled]
        if not header and (_is_total(row) and any(map(is_number, labels))):
            continue
        if not header and not any(re.search(r"\w", label) for label in labels):
            continue
        is_title = len(filled) > 1 and not any(labels[1:])
        if is_title and not header and row.cells[0].startswith("#"):
            continue
        if is_title or (header and any(map(kind_of, labels))) or len(header) == _MAX_HEADER_ROWS:
            break
        header.insert(0, row)
        names = [" ".join(line.cell(index) for line in header).strip() for index in filled]
        if all(names) and len(set(names)) == len(names) and not is_only_unit(names[-1]):
            break
    return header


def _names(header: list[Row], width: int) -> list[str]:
    levels = [[row.cell(index) for index in range(width)] for row in header]
    if len(levels) > 1:
        # A merged cell over several columns has its text in the first of them.
        top, below = levels[0], levels[1]
        for index in range(1, width):
            if not top[index] and below[index] and below[index - 1]:
                top[index] = top[index - 1]
    names = [" ".join(at[i] for at in levels if not is_absent(at[i])) for i in range(width)]
    return [name.removeprefix("#").strip() for name in names]


def _check_width(data: list[Row], width: int, place_word: str) -> None:
    for row in data:
        if len(row.cells) > width and is_number(row.cells[width]):
            raise Problem(
                f"{place_word} {row.place} has more values than the header has names, "
                "as when commas both separate columns and mark decimals",
                "Export it with semicolons, or name every column.",
            )


def _check_one_table(amid: list[Row], filled: list[int], place_word: str) -> None:
    for row in amid:
        if _is_heading(row) and all(row.cell(index) for index in filled):
            raise Problem(
                f"{place_word} {row.place} starts another table: {quoted(row.text)}",
                "Keep one table in a file.",
            )
