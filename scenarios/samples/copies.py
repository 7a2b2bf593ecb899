"""The user's prices and network, which are copied into a sample community under their names."""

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
class Copy:
    name: str
    content: bytes


def copy_of(source: Path, folder: Path) -> Copy:
    content, target = source.read_bytes(), folder / source.name
    if source.name in (OPERATOR_FILE, HOMES_FOLDER) or not source.name.isprintable():
        raise InputError(f"{source}: cannot keep that name in a scenario. Rename it.")
    if target.exists() and target.read_bytes() != content:
        raise InputError(
            f"{target}: exists already and is not {source}, and nothing was changed. "
            "Rename one of the two."
        )
    return Copy(source.name, content)


@dataclass(frozen=True)
class Download(Copy):
    options: dict[str, Any]
    values: list[float]
    """On the scenario's days."""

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
