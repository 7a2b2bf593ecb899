"""Choosing rows, and telling apart the series that share a table."""

from collections import Counter, defaultdict
from collections.abc import Sequence

import numpy as np

from scenarios.series.cell_table import Column, Table
from scenarios.series.file_reference import Quantity
from scenarios.series.notation.meter_words import names_meters
from scenarios.series.notation.name_matching import containing, folded
from scenarios.series.notation.zones import instants
from scenarios.series.problem import Findings, Option, Problem, listed, quoted
from scenarios.series.publishers import conventions
from scenarios.series.time.timeline import Timeline


def parse_filters(table: Table, where: Sequence[str]) -> dict[Column, list[str]]:
    """The texts that are asked for in each column, which are alternatives."""
    filters: dict[Column, list[str]] = defaultdict(list)
    for entry in where:
        name, _, text = entry.partition("=")
        filters[table.find(name.strip(), "where")].append(text.strip())
    return dict(filters)


def filter_rows(
    table: Table, where: Sequence[str], findings: Findings
) -> tuple[list[int], dict[Column, list[str]]]:
    """The rows that pass, and the filters."""
    filters = parse_filters(table, where)
    kept = {column: matching_texts(column, parts) for column, parts in filters.items()}
    rows = list(range(len(table.places)))
    if kept:
        passing = [{row for t in texts for row in c.rows_by_text[t]} for c, texts in kept.items()]
        wording = " and ".join(f"{quoted(c.name)} is {listed(texts)}" for c, texts in kept.items())
        findings.facts["Rows"] = f"where {wording}"
        if not (rows := sorted(set.intersection(*passing))):
            cause = f"there is no row where {wording}"
            raise Problem(cause, "Drop one {}.", Option("where", where[-1]))
    for side in conventions.side_series(table):
        if side.column not in kept:
            rows = _without(side, rows, findings)
    return rows, filters


def _without(side: conventions.SideSeries, rows: list[int], findings: Findings) -> list[int]:
    main = [row for row in rows if side.column.cells[row] not in side.texts]
    if len(main) < len(rows):
        cause = f"{quoted(side.column.name)} {listed(side.texts)} {side.what}"
        findings.facts[side.column.name.capitalize()] = cause + (" and is left out" if main else "")
        if not main:
            findings.warnings.append(Problem(cause, side.remedy))
    return main or rows


def matching_texts(column: Column, parts: list[str]) -> list[str]:
    found = []
    for part in parts:
        if not (texts := containing(part, column.rows_by_text)):
            raise Problem(
                f"no row has {quoted(part)} in {quoted(column.name)}, "
                f"which holds {listed(column.rows_by_text)}",
                "Choose one, as in {}.",
                Option("where", f"{column.name}={column.cells[0]}"),
            )
        # "Afname" is meant to find "Afname Dag", but "Mill Lane 4" is not "Mill Lane 4 A".
        is_id = names_meters(column.name)
        found += [text for text in texts if is_id and folded(text) == folded(part)] or texts
    return list(dict.fromkeys(found))


def split_series(
    rows: list[int],
    timeline: Timeline,
    labels: Sequence[Column],
    filters: dict[Column, list[str]],
    quantity: Quantity,
    known_keys: Sequence[Column],
) -> dict[str, list[int]]:
    """Rows for the same time belong to different series. Only filtered registers may add up.

    `known_keys` tell series apart even where their times never coincide.
    """
    keys = _telling_columns(rows, timeline, labels, filters, known_keys)
    for column in keys:
        texts = list(dict.fromkeys(column.cells[row] for row in rows))
        if len(texts) == 1 or (column in filters and quantity == "power"):
            continue
        asked = [folded(part) for part in filters.get(column, [])]
        if len(exact := [text for text in texts if folded(text) in asked]) != 1:
            remedy = "Choose with a part of the text, as in {}; "
            if quantity == "power":
                remedy += "matching registers add up. For the total of all, give {}."
            else:
                remedy += f"{quantity}s do not add up."
            raise Problem(
                f"the rows hold several series, which differ in {quoted(column.name)}: "
                + listed(texts),
                remedy,
                Option("where", f"{column.name}={texts[0]}"),
                Option("add_up", True),
            )
        rows = [row for row in rows if column.cells[row] == exact[0]]
    return _by_keys(rows, keys)


def all_series(
    rows: list[int], timeline: Timeline, labels: Sequence[Column], known_keys: Sequence[Column]
) -> dict[str, list[int]]:
    """Every series, by as few columns as tell them apart."""
    keys = _telling_columns(rows, timeline, labels, {}, known_keys)
    # A column of quality flags tells some rows apart by chance, but would cut a series in pieces.
    for column in [key for key in keys if key not in known_keys]:
        others = [key for key in keys if key is not column]
        if _clashes(rows, timeline, others) == _clashes(rows, timeline, keys):
            keys = others
    return _by_keys(rows, keys)


def _telling_columns(
    rows: list[int],
    timeline: Timeline,
    labels: Sequence[Column],
    filters: dict[Column, list[str]],
    known_keys: Sequence[Column],
) -> list[Column]:
    keys = [column for column in known_keys if len({column.cells[row] for row in rows}) > 1]
    clashes = _clashes(rows, timeline, keys)
    unfiltered = sorted((c for c in labels if c not in filters), key=lambda c: c.is_numeric)
    for candidates in (list(filters), unfiltered):
        while clashes and candidates:
            left = {column: _clashes(rows, timeline, [*keys, column]) for column in candidates}
            best = min(candidates, key=lambda column: (column.is_numeric, left[column]))
            candidates.remove(best)
            # A running number tells even two copies of one row apart.
            numbers_rows = best.is_numeric and len(best.rows_by_text) == len(best.cells)
            if left[best] < clashes and not numbers_rows:
                keys.append(best)
                clashes = left[best]
    return keys


def _by_keys(rows: list[int], keys: list[Column]) -> dict[str, list[int]]:
    if not keys:
        return {"": rows}
    series = defaultdict(list)
    for row in rows:
        series[", ".join(column.cells[row] for column in keys)].append(row)
    return dict(series)


def _clashes(rows: list[int], timeline: Timeline, keys: list[Column]) -> int:
    """How many rows repeat a time and a key, other than in the hour that comes twice."""
    for times in (timeline.start_walls[rows], timeline.single_instants[rows]):
        if len(np.unique(times[~np.isnan(times)])) == len(rows):
            return 0
    counts = Counter((timeline.starts[row], tuple(key.cells[row] for key in keys)) for row in rows)
    return sum(
        count - max(1, len(instants(mark.wall_s, mark.zone or timeline.zone)))
        for (mark, _), count in counts.items()
        if mark and count > 1
    )
