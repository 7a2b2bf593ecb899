"""A download of day-ahead prices, to be copied into a sample community."""

import logging
import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from scenarios.horizon import Horizon
from scenarios.loading import StrPath
from scenarios.operator import Operator
from scenarios.samples.copies import Copy, copy_of
from scenarios.series import FileReference

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Download(Copy):
    options: dict[str, Any]
    values: list[float]
    """On the scenario's day."""

    def named_from(self, prefix: str) -> dict[str, Any]:
        return {"file": prefix + self.name} | self.options


def download_of(given: FileReference | StrPath, horizon: Horizon, folder: Path) -> Download:
    from scenarios.series.reading import read

    reference = given if isinstance(given, FileReference) else FileReference(file=os.fspath(given))
    reading = read(reference, Path(), horizon, "price", flags=True, currency=Operator.currency)
    for warning in reading.warnings:
        _log.warning("Warning: %s", warning)
    copy = copy_of(Path(reference.file.replace("\\", "/")).expanduser(), folder)
    options = reference.model_dump(mode="json", exclude={"file"}, exclude_defaults=True)
    return Download(copy.name, copy.content, options, reading.values.tolist())
