"""Reading a file once, however many homes name it."""

import errno
import stat
import threading
from collections import OrderedDict
from pathlib import Path

from scenarios.series.cell_table import Table
from scenarios.series.formats import read_table
from scenarios.series.problem import Problem

# A thousand homes may each bring a year of their own, so the least recently used must go.
_KEPT_CELLS = 3_000_000
_ALWAYS_KEPT = 4

_tables: OrderedDict[tuple[object, ...], Table | Problem] = OrderedDict()
_lock = threading.Lock()


def load_table(path: Path, sheet: str | None, encoding: str | None) -> Table:
    try:
        status = path.stat()
        if not stat.S_ISREG(status.st_mode):
            raise Problem("this is a folder or a device, not a file", "Name the file itself.")
        key = (path.resolve(), status.st_size, status.st_mtime_ns, sheet, encoding)
        with _lock:
            if key not in _tables:
                _tables[key] = _table_or_problem(path, sheet, encoding)
                _forget_oldest()
            _tables.move_to_end(key)
            found = _tables[key]
    except OSError as error:
        if error.errno == errno.ENOENT:
            raise Problem(f"there is no such file (looked for {path})", "Check the path.") from None
        raise Problem(f"the file cannot be read ({error.strerror})", "Check the path.") from None
    if isinstance(found, Problem):
        raise found.copy()
    return found


def _table_or_problem(path: Path, sheet: str | None, encoding: str | None) -> Table | Problem:
    try:
        return read_table(path, sheet, encoding)
    except Problem as problem:
        return problem.copy()


def _forget_oldest() -> None:
    cells = sum(map(_cells, _tables.values()))
    while cells > _KEPT_CELLS and len(_tables) > _ALWAYS_KEPT:
        cells -= _cells(_tables.popitem(last=False)[1])


def _cells(found: Table | Problem) -> int:
    return len(found.places) * len(found.columns) if isinstance(found, Table) else 0
