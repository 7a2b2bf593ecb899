"""The community that runs when the user names none."""

import atexit
import datetime as dt
import shutil
import tempfile
from collections.abc import Sequence
from pathlib import Path

_copies: dict[dt.date | None, Path] = {}


def write_bundled(parent: Path, date: dt.date | None = None, dates: Sequence[dt.date] = ()) -> Path:
    """With a date or dates, the same homes on those days of the measured year."""
    from scenarios.samples.generate import DEFAULT_DATE, write_community

    write_community(parent / "community", date=date or DEFAULT_DATE, dates=dates)
    return parent / "community"


def bundled_folder(date: dt.date | None = None) -> Path:
    """A copy of its files that lasts as long as this process."""
    if date not in _copies:
        parent = tempfile.mkdtemp(prefix="stackelgrid-")
        atexit.register(shutil.rmtree, parent, ignore_errors=True)
        _copies[date] = write_bundled(Path(parent), date)
    return _copies[date]


def is_bundled(folder: Path) -> bool:
    return folder in _copies.values()
