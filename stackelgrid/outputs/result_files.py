"""The files that a finished run leaves in its folder."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from protocol.syncing import replace_file
from scenarios.errors import InputError
from stackelgrid.outputs.publication import Publication
from stackelgrid.outputs.spreadsheets import home_tariffs_csv, tariff_csv
from stackelgrid.outputs.stored import PROPOSAL_FILE, RESULT_FILE

TARIFF_FILE = "tariff.csv"
HOME_TARIFFS_FILE = "home-tariffs.csv"
BILLS_FILE = "bills.csv"
REPORT_FILE = "report.html"


def tariff_files(published: Publication) -> dict[str, str | None]:
    homes = home_tariffs_csv(published) if published.is_staggered else None
    return {TARIFF_FILE: tariff_csv(published), HOME_TARIFFS_FILE: homes}


def write_files(folder: Path, files: Mapping[str, str | None]) -> None:
    """A file without a text is one that an earlier result may have left, and is removed."""
    folder.mkdir(parents=True, exist_ok=True)
    for name, text in files.items():
        if text is None:
            (folder / name).unlink(missing_ok=True)
        else:
            replace_file(folder / name, text)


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


def write_copy(text: str, target: Path, source: Path) -> None:
    """Write something made from `source`, a folder or its file, to a file that the user named."""
    originals = source, source / RESULT_FILE, source / PROPOSAL_FILE
    try:
        if target.is_file() and any(path.exists() and target.samefile(path) for path in originals):
            raise InputError(f"{target}: is the result itself. Give --out another file.")
        target.parent.mkdir(parents=True, exist_ok=True)
        target.write_bytes(text.encode())
    except OSError as error:
        raise InputError(
            f"{target}: cannot be written ({error.strerror}). Give --out another file."
        ) from None
