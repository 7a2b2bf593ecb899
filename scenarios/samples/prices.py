"""A download of day-ahead prices, to be copied into a sample community."""

import logging
import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from scenarios.errors import InputError
from scenarios.horizon import Horizon
from scenarios.loading import HOMES_FOLDER, OPERATOR_FILE, StrPath
from scenarios.operator import Operator
from scenarios.series import FileReference

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Download:
    name: str
    content: bytes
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
    source = Path(reference.file.replace("\\", "/"))
    content, copy = source.read_bytes(), folder / source.name
    if source.name in (OPERATOR_FILE, HOMES_FOLDER) or not source.name.isprintable():
        raise InputError(f"{source}: cannot keep that name in a scenario. Rename it.")
    if copy.exists() and copy.read_bytes() != content:
        raise InputError(
            f"{copy}: exists already and is not {source}, and nothing was changed. "
            "Rename one of the two."
        )
    options = reference.model_dump(mode="json", exclude={"file"}, exclude_defaults=True)
    return Download(source.name, content, options, reading.values.tolist())
