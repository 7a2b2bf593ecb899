"""A process that `run` started ends when `run` does, even if `run` was killed outright."""

import os
import shutil
import threading
from pathlib import Path

VARIABLE = "STACKELGRID_LAUNCHER_FOLDER"
"""Set by the launcher alone, to its temporary folder. It also holds our standard input open."""

FOLDER_PREFIX = "stackelgrid-run-"


def launched() -> bool:
    return VARIABLE in os.environ


def hold() -> None:
    if launched():
        threading.Thread(target=_end_with_launcher, daemon=True).start()


def _end_with_launcher() -> None:
    while os.read(0, 1):
        pass
    # The launcher had no chance to remove the run's keys.
    if (folder := Path(os.environ[VARIABLE])).name.startswith(FOLDER_PREFIX):
        shutil.rmtree(folder, ignore_errors=True)
    os._exit(1)
