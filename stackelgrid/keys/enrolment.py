"""Public keys in the register, edited so that the operator's comments and layout survive."""

import difflib
from pathlib import Path
from typing import Any

import tomlkit

from protocol.syncing import replace_file, sync_folder
from scenarios.errors import InputError
from scenarios.files.toml_file import read_text
from scenarios.loading import load_operator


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
