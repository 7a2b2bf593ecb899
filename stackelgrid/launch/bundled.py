"""The community that runs when the user names none."""

import atexit
import shutil
import tempfile
from functools import cache
from pathlib import Path


def write_bundled(parent: Path) -> Path:
    from scenarios.samples.generate import write_community

    write_community(parent / "community")
    return parent / "community"


@cache
def bundled_folder() -> Path:
    """A copy of its files that lasts as long as this process."""
    parent = tempfile.mkdtemp(prefix="stackelgrid-")
    atexit.register(shutil.rmtree, parent, ignore_errors=True)
    return write_bundled(Path(parent))
