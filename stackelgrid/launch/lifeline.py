"""A process that we started ends when we do, even if we were killed outright."""

import os
import shutil
import threading
import time
from pathlib import Path
from typing import NoReturn

FOLDER_PREFIX = "stackelgrid-run-"

_LOOK_EVERY_S = 0.2


def hold(parent: int, folder: Path | None) -> None:
    """`folder` holds the run's keys, which a parent that is killed has no chance to remove."""
    threading.Thread(target=_end_with, args=(parent, folder), daemon=True).start()


def _end_with(parent: int, folder: Path | None) -> None:
    while os.getppid() == parent:
        time.sleep(_LOOK_EVERY_S)
    let_go(folder)


def let_go(folder: Path | None) -> NoReturn:
    if folder and folder.name.startswith(FOLDER_PREFIX):
        shutil.rmtree(folder, ignore_errors=True)
    os._exit(1)
