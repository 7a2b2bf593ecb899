"""A file of the user's, to be copied into a sample community under its own name."""

from dataclasses import dataclass
from pathlib import Path

from scenarios.errors import InputError
from scenarios.loading import HOMES_FOLDER, OPERATOR_FILE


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
