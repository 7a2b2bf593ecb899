"""Where each agent finds its keys, and the rule that a key belongs to one name."""

import difflib
from pathlib import Path
from typing import Any

import tomlkit

from protocol.dialer import Credentials
from protocol.keys import DSO, is_key, key_name, public_path, read_pair, read_public, secret_path
from protocol.listener import Enrolment
from protocol.syncing import replace_file, sync_folder
from scenarios.errors import InputError
from scenarios.files.toml_file import read_text
from scenarios.loading import HOMES_FOLDER, load_operator
from scenarios.operator import Operator

FOLDER = "keys"


def folder_for(home_file: Path) -> Path:
    """`keys` beside the home's file, or else beside the `prosumers` folder that holds it."""
    folder = home_file.absolute().parent
    if folder.name == HOMES_FOLDER and not (folder / FOLDER).is_dir():
        return folder.parent / FOLDER
    return folder / FOLDER


def credentials_of(name: str, folder: Path) -> Credentials:
    pair = read_pair(secret_path(folder, key_name(name, folder)))
    return Credentials(pair, read_public(public_path(folder, DSO)))


def enrolment_of(operator: Operator, folder: Path, public_keys: Path | None) -> Enrolment:
    """The keys to admit: those in the register, or else those in the folder `public_keys`."""
    pair = read_pair(secret_path(folder, DSO))
    owners: dict[str, str] = {}
    problems = []
    for connection in operator.register:
        name, key = connection.name, connection.public_key
        place = f"{operator.source}: [[connection]] {name}: public_key"
        if public_keys:
            path = public_path(public_keys, key_name(name, public_keys))
            place, key = str(path), read_public(path)
        if key is None or not is_key(key):
            problem = "is missing" if key is None else "is not a key"
            problems.append(f"{place} {problem}. Enrol the home with `stackelgrid keys`.")
        elif owners.setdefault(key, name) != name:
            problems.append(
                f"{place} is the key of {owners[key]} too. "
                "Give each home its own, with `stackelgrid keys --replace`."
            )
    if problems:
        raise InputError(*problems)
    return Enrolment(pair, owners)


class Register:
    def __init__(self, path: Path) -> None:
        self._path = path
        self.keys = {one.name: one.public_key for one in load_operator(path).register}
        self._owners = {key: name for name, key in self.keys.items()}
        self._document: dict[str, Any] = tomlkit.parse(read_text(path))
        self._entries = {str(entry["name"]): entry for entry in self._document["connection"]}
        self._changed = False

    def require(self, name: str) -> None:
        if name not in self.keys:
            near = difflib.get_close_matches(name, self.keys, 1)
            hint = f'Did you mean "{near[0]}"? If the home is new, add' if near else "Add"
            raise InputError(
                f'{self._path}: no [[connection]] is named "{name}". {hint} its entry first.'
            )

    def enrol(self, name: str, key: str, *, replace: bool) -> None:
        if self.keys[name] == key:
            return
        place = f"{self._path}: [[connection]] {name}: public_key"
        if self.keys[name] is not None and not replace:
            raise InputError(f"{place} holds another key. Add --replace to revoke that one.")
        if owner := self._owners.get(key):
            raise InputError(f"{place} would be the key of {owner}. Give each home its own.")
        self._owners.pop(self.keys[name], None)
        self._owners[key] = name
        self._entries[name]["public_key"] = self.keys[name] = key
        self._changed = True

    def save(self) -> None:
        if not self._changed:
            return
        path = self._path.resolve()
        try:
            replace_file(path, tomlkit.dumps(self._document), path.stat().st_mode)
            sync_folder(path.parent)
        except OSError as error:
            raise InputError(f"{self._path}: {error.strerror}. Make its folder writable.") from None
