"""The folder that a study writes to."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from scenarios.errors import InputError


@contextmanager
def writing_to(folder: Path) -> Iterator[None]:
    """Makes the folder before the work starts, so that a wrong path costs no time."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        yield
    except OSError as error:
        place = error.filename or folder
        raise InputError(
            f"{place}: cannot be written ({error.strerror}). Give --out another folder."
        ) from None
