"""JSON in the shapes that series come in: records, parallel lists, pairs, or values by time."""

import json
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from scenarios.series import size_limits
from scenarios.series.cell_table import Table, named_columns
from scenarios.series.formats.grid import clean
from scenarios.series.formats.pages import choose_sheet, sheets_named
from scenarios.series.notation.numerals import Typed
from scenarios.series.notation.stamps import parse_span
from scenarios.series.problem import Problem, quoted

Record = dict[str, str]

_ROOT = "(top)"
_LONGEST_PATH = 200


def read_json(text: str, sheet: str | None) -> Table:
    values = max(text.count(","), text.count("[") + text.count("{"))
    size_limits.check_count(values, size_limits.MAX_PARSED, "JSON values")
    size_limits.check_count(text.count("{"), size_limits.MAX_ROWS, "JSON objects")
    lists: dict[str, list[Record]] = {}
    notes: list[str] = []
    try:
        document = _parse(text)
        size_limits.check_table(_count_rows(document), 0)
        _collect(document, "", lists, notes)
    except RecursionError:
        raise Problem("the JSON is nested too deeply to be a series", "Check the file.") from None
    if not lists:
        start = quoted(" ".join(text[:200].split()))
        raise Problem(f"the JSON holds no list of values: {start}", "Download it again.")

    # Lists of one shape, such as "today" and "tomorrow", are one table.
    shapes: dict[frozenset[str], list[str]] = defaultdict(list)
    for path in sheets_named(sheet, list(lists)) if sheet else lists:
        shapes[frozenset(lists[path][0])].append(path)
    tables = {
        paths[0]: _table({path: lists[path] for path in paths}, notes) for paths in shapes.values()
    }
    return choose_sheet(tables, "lists")


def _parse(text: str) -> Any:
    decoder = json.JSONDecoder(
        parse_float=Typed, parse_int=Typed, parse_constant=lambda _: None, object_pairs_hook=_object
    )
    try:
        return decoder.decode(text)
    except json.JSONDecodeError as error:
        try:
            return [decoder.decode(line) for line in text.splitlines() if line.strip()]
        except json.JSONDecodeError:
            cause = f"the JSON breaks at line {error.lineno}, column {error.colno} ({error.msg})"
            raise Problem(cause, "Download it again.") from None


def _object(pairs: list[tuple[str, Any]]) -> Any:
    """Values by time become records at once, because the autumn hour repeats its keys."""
    size_limits.check_table(len(pairs), 0)
    if len(pairs) > 1 and all(_is_time(key) for key, _ in pairs):
        return [
            {"time": key, **(value if isinstance(value, dict) else {"value": value})}
            for key, value in pairs
        ]
    merged = dict(pairs)
    for key, value in pairs:
        if merged[key] != value:
            raise Problem(f"the JSON gives {quoted(key)} two values", "Keep one of them.")
    return merged


def _is_time(key: str) -> bool:
    return key[:1].isdigit() and (parse_span(key) is not None or len(key) in (10, 13))


def _count_rows(node: Any) -> int:
    """Of all lists together, before any is copied. Parallel lists share their rows."""
    if isinstance(node, dict):
        flat = {len(child) for child in node.values() if _is_flat_list(child)}
        nested = (child for child in node.values() if not _is_flat_list(child))
        return sum(flat) + sum(map(_count_rows, filter(_is_nested, nested)))
    if not isinstance(node, list):
        return 0
    return sum(map(_count_rows, node)) if all(map(_holds_series, node)) else len(node)


def _is_flat_list(node: Any) -> bool:
    return isinstance(node, list) and len(node) > 1 and not any(map(_is_nested, node))


def _joined(path: str, key: str) -> str:
    """A path is repeated for every value below it, so a very long one is cut."""
    return f"{path[-_LONGEST_PATH:]}.{key}" if path else key


def _collect(node: Any, path: str, lists: dict[str, list[Record]], notes: list[str]) -> None:
    if isinstance(node, dict):
        by_length: dict[int, dict[str, list[Any]]] = defaultdict(dict)
        for key, child in node.items():
            if _is_flat_list(child):
                by_length[len(child)][key] = child
            else:
                _collect(child, _joined(path, key), lists, notes)
        for columns in by_length.values():
            rows = zip(*columns.values(), strict=True)
            name = ".".join(filter(None, (path, next(iter(columns)))))
            lists[name] = [dict(zip(columns, map(_text, row), strict=True)) for row in rows]
    elif not isinstance(node, list):
        notes.append(f"{path}: {_text(node)}")
    elif node and all(map(_holds_series, node)):
        for number, child in enumerate(node, start=1):
            _collect(child, f"{path}[{number}]", lists, notes)
    elif node:
        lists[path or _ROOT] = [dict(_flattened(entry, "")) for entry in node]


def _is_nested(node: Any) -> bool:
    return isinstance(node, dict | list)


def _holds_series(node: Any) -> bool:
    """Whether this is a wrapper around a list, rather than a record with a pair in it."""
    if isinstance(node, dict):
        return any(map(_holds_series, node.values()))
    return isinstance(node, list) and len(node) > 12 and len(set(map(type, node))) <= 2


def _flattened(node: Any, name: str) -> Iterator[tuple[str, str]]:
    if isinstance(node, dict | list):
        size_limits.check_count(len(node), size_limits.MAX_COLUMNS, "columns")
    if isinstance(node, list):
        node = {f"column {number}": child for number, child in enumerate(node, start=1)}
    if isinstance(node, dict):
        for key, child in node.items():
            yield from _flattened(child, _joined(name, key))
    else:
        yield name or "value", _text(node)


def _text(value: Any) -> str:
    if isinstance(value, Typed):
        return value
    return "" if value is None else clean(str(value))


def _table(lists: dict[str, list[Record]], notes: list[str]) -> Table:
    records = [record for found in lists.values() for record in found]
    names = list(dict.fromkeys(name for record in records for name in record))
    size_limits.check_table(len(records), len(records) * len(names))
    size_limits.check_count(len(names), size_limits.MAX_COLUMNS, "columns")
    cells = [[record.get(name, "") for record in records] for name in names]
    if len(lists) > 1:
        names.append("list")
        cells.append([path for path, found in lists.items() for _ in found])
    places = range(1, len(records) + 1)
    return Table("JSON", named_columns(names, cells), places, "entry", notes, title=min(lists))
