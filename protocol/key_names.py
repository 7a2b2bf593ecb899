"""What a home's key files are called: its own name, wherever that makes a safe, distinct file."""

import hashlib
import re
import unicodedata
from collections.abc import Iterable
from pathlib import Path

from protocol.keys import public_path, secret_path

_UNSAFE = re.compile(r"[^\w.-]|^[.-]|^d(?=so$)", re.IGNORECASE)

_MOST_BYTES = 255 - len(".key_secret")
"""File systems allow a name 255 bytes, and one escaped vowel sign of an Indic script takes 9."""
_LETTERS_KEPT, _DIGEST_DIGITS = 24, 16


def key_name(home: str, folder: Path) -> str:
    """The name under which to look for a home's keys in `folder`."""
    plain, digested = _plain(home), _digested(home)
    there = secret_path(folder, digested).exists() or public_path(folder, digested).exists()
    return digested if there or len(plain.encode()) > _MOST_BYTES else plain


def key_names(homes: Iterable[str], folder: Path | None = None) -> dict[str, str]:
    """The names under which to write the homes' keys. Those that `folder` has already are kept.

    No two new ones are the same file where case does not count, as on macOS.
    """
    present = {path.stem for path in folder.glob("*.key*")} if folder else set()
    taken, names = set(map(_folded, present)), {}
    for home in dict.fromkeys(homes):
        plain, digested = _plain(home), _digested(home)
        free = len(plain.encode()) <= _MOST_BYTES and _folded(plain) not in taken
        names[home] = plain if digested not in present and (plain in present or free) else digested
        taken.add(_folded(names[home]))
    return names


def _plain(home: str) -> str:
    return _UNSAFE.sub(lambda found: "".join(f"%{byte:02X}" for byte in found[0].encode()), home)


def _digested(home: str) -> str:
    """A plain name never holds a `+`, so the two forms cannot meet."""
    letters = re.sub(r"\W", "", home)[:_LETTERS_KEPT]
    return f"{letters}+{hashlib.sha256(home.encode()).hexdigest()[:_DIGEST_DIGITS]}"


def _folded(name: str) -> str:
    return unicodedata.normalize("NFD", name).casefold()
