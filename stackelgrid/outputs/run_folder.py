"""The folder of a run: one DSO in it at a time, and nothing in it lost unless the user says so."""

import fcntl
import logging
import os
import time
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import count
from pathlib import Path

from dso_agent.journal.fingerprint import Fingerprint, changes
from dso_agent.journal.journal_file import Contents, Journal, read_journal
from protocol.syncing import sync_file, sync_folder
from scenarios.errors import InputError
from stackelgrid.outputs.result_files import BILLS_FILE, HOME_TARIFFS_FILE, REPORT_FILE, TARIFF_FILE
from stackelgrid.outputs.stored import RESULT_FILE

_log = logging.getLogger(__name__)

JOURNAL = "journal.jsonl"

_LOCK_WAIT_S = 2.0
"""A DSO whose launcher was killed lets go well within this."""


@dataclass(frozen=True)
class Earlier:
    """What to do about a run that is already in the folder. By default, refuse."""

    resume: bool = False
    overwrite: bool = False
    archive: bool = False

    def __post_init__(self) -> None:
        if self.overwrite and (self.resume or self.archive):
            raise InputError("--overwrite discards what --resume and --archive keep. Choose one.")


@contextmanager
def journal_in(
    folder: Path, fingerprint: Fingerprint, budget: int, earlier: Earlier
) -> Iterator[Journal]:
    with _locked(folder):
        try:
            contents = _settle(folder, fingerprint, budget, earlier)
        except OSError as error:
            raise _unusable(folder, error) from None
        with Journal(folder / JOURNAL, contents or Contents(fingerprint)) as journal:
            yield journal


def _settle(
    folder: Path, fingerprint: Fingerprint, budget: int, earlier: Earlier
) -> Contents | None:
    """The run to continue, if any, once the folder holds nothing that is in the way."""
    if earlier.overwrite:
        _clear(folder)
        return None
    finished = (folder / RESULT_FILE).exists()
    if earlier.archive and (finished or not earlier.resume):
        _archive(folder)
        return None
    contents = read_journal(folder / JOURNAL)
    asked = len(contents.finished) if contents else 0
    if not finished and not asked:
        same = contents and earlier.resume and contents.fingerprint == fingerprint
        return contents if same else None

    anew = "choose another --out, or start anew with --archive or --overwrite"
    if not earlier.resume:
        found = "a finished run" if finished else f"an unfinished run ({asked} interactions)"
        raise InputError(f"{folder} holds {found}. Continue it with --resume, {anew}.")
    if contents is None:
        raise InputError(f"{folder} holds a result, but no {JOURNAL} to resume. Instead, {anew}.")
    if changed := changes(contents.fingerprint, fingerprint):
        if earlier.archive:
            _archive(folder)
            return None
        raise InputError(
            f"{folder / JOURNAL}: cannot resume, because the scenario or the settings have "
            f"changed: {', '.join(changed)}. Undo the change, {anew}."
        )
    if asked > budget:
        raise InputError(
            f"{folder / JOURNAL} holds {asked} interactions, more than the budget of {budget}. "
            f"Resume with --max-interactions {asked} or more."
        )
    _log.info("Resuming after %d interactions, which are not asked again.", asked)
    return contents


def _files_of_run(folder: Path) -> list[Path]:
    # The journal first: a crash while clearing must not leave a finished run looking unfinished.
    names = JOURNAL, TARIFF_FILE, HOME_TARIFFS_FILE, BILLS_FILE, REPORT_FILE, RESULT_FILE
    return [path for name in names if (path := folder / name).is_file()]


def _clear(folder: Path) -> None:
    for path in _files_of_run(folder):
        path.unlink()


def _archive(folder: Path) -> None:
    if not (files := _files_of_run(folder)):
        return
    names = (folder / f"earlier-run-{number}.zip" for number in count(1))
    target = next(path for path in names if not path.exists())
    with target.open("xb") as file:
        with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as archive:
            for path in files:
                archive.write(path, path.name)
        file.flush()
        sync_file(file.fileno())
    sync_folder(folder)
    _clear(folder)
    _log.info("Moved the earlier run to %s.", target)


@contextmanager
def _locked(folder: Path) -> Iterator[None]:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        descriptor = os.open(folder, os.O_RDONLY)
    except OSError as error:
        raise _unusable(folder, error) from None
    try:
        until = time.monotonic() + _LOCK_WAIT_S
        while _held_by_another(descriptor):
            if time.monotonic() > until:
                raise InputError(f"{folder} is in use by another run. Choose another --out.")
            time.sleep(0.05)
        yield
    finally:
        os.close(descriptor)


def _held_by_another(descriptor: int) -> bool:
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        return True
    except OSError:
        _log.debug("This file system has no locks; going on without one.")
    return False


def _unusable(folder: Path, error: OSError) -> InputError:
    return InputError(f"{folder}: {error.strerror}. Give --out a folder that you can write to.")
