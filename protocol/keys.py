"""CURVE key pairs, kept as ZeroMQ certificates: `NAME.key` is public, `NAME.key_secret` is not."""

import hashlib
import os
import re
import tempfile
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

import zmq
from zmq.utils import z85

from protocol import SetupError
from protocol.syncing import sync_file, sync_folder

DSO = "dso"
"""The name of the operator's own pair."""

_KEY_BYTES, _KEY_CHARACTERS = 32, 40
_OWNER_ONLY, _EVERYONE_READS = 0o600, 0o644


@dataclass(frozen=True)
class KeyPair:
    """Both keys in Z85, ZeroMQ's printable form."""

    public: str
    secret: str = field(repr=False)

    @classmethod
    def generate(cls) -> "KeyPair":
        public, secret = zmq.curve_keypair()
        return cls(public.decode(), secret.decode())


def public_path(folder: Path, name: str) -> Path:
    return folder / f"{name}.key"


def secret_path(folder: Path, name: str) -> Path:
    return folder / f"{name}.key_secret"


def is_key(text: str) -> bool:
    try:
        return len(text) == _KEY_CHARACTERS and len(z85.decode(text.encode())) == _KEY_BYTES
    except Exception:  # pyzmq raises KeyError or struct.error, and documents neither.
        return False


def read_public(path: Path) -> str:
    return _read(path, "public-key")


def read_pair(path: Path) -> KeyPair:
    secret = _read(path, "secret-key")
    return KeyPair(zmq.curve_public(secret.encode()).decode(), secret)


def write_public(path: Path, public: str, *, durably: bool = True) -> None:
    _write(path, f'curve\n    public-key = "{public}"\n', _EVERYONE_READS, durably)


def ensure_pair(folder: Path, name: str, *, replace: bool = False) -> KeyPair:
    """The pair called `name` in `folder`, made now if there is none."""
    path = secret_path(folder, name)
    if path.exists() and not replace:
        pair = read_pair(path)
    else:
        pair = KeyPair.generate()
        text = f'curve\n    public-key = "{pair.public}"\n    secret-key = "{pair.secret}"\n'
        _write(path, text, _OWNER_ONLY)
    write_public(public_path(folder, name), pair.public)
    return pair


def _read(path: Path, entry: str) -> str:
    try:
        text = path.read_text(encoding="ascii", errors="replace")
    except OSError as error:
        raise SetupError(
            f"{path}: {error.strerror}. Make the keys with `stackelgrid keys`, name their folder "
            "with --keys, or pass --insecure to run without keys."
        ) from None
    found = re.search(rf'^\s*{entry}\s*=\s*"(.*)"', text, re.MULTILINE)
    if not found or not is_key(found[1]):
        raise SetupError(
            f"{path}: there is no valid {entry} in this file. "
            "Copy it again, or make a new pair with `stackelgrid keys --replace`."
        )
    return found[1]


def _write(path: Path, text: str, mode: int, durably: bool = True) -> None:
    """Never visible half written, nor for a moment with wider permissions than `mode`."""
    try:
        new_folder = not path.parent.exists()
        path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        descriptor, draft = tempfile.mkstemp(dir=path.parent, prefix=".draft-")
        with os.fdopen(descriptor, "w", encoding="ascii") as file:
            file.write(text)
            if durably:
                file.flush()
                sync_file(descriptor)
        Path(draft).chmod(mode)
        Path(draft).replace(path)
        if durably:
            sync_folder(path.parent)
            if new_folder:
                sync_folder(path.parent.parent)
    except OSError as error:
        raise SetupError(f"{path}: {error.strerror}. Choose a folder you can write to.") from None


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
