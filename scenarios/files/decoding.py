"""The text of a TOML or JSON file, however an editor saved it."""

import codecs
import logging
from functools import cache
from pathlib import Path

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_ANSI = "cp1252"
"""What Notepad calls ANSI in Western Europe and the Americas."""
_SHOWN_CHARACTERS = 60


def decode(data: bytes, source: Path) -> str:
    """Raises `UnicodeDecodeError` for what is no text at all."""
    encoding = _encoding(data)
    text = data.removeprefix(codecs.BOM_UTF8).decode(encoding)
    # Old DOS tools end a file with Ctrl-Z.
    text = text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")
    if encoding == _ANSI:
        for line in map(str.strip, text.split("\n")):
            if not line.isascii() and not line.startswith("#"):
                _warn_of_guess(source, line[:_SHOWN_CHARACTERS])
                break
    return text


def _encoding(data: bytes) -> str:
    for mark, encoding in BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    if b"\0" in data[:2]:  # Both formats start with an ASCII character: this is unmarked UTF-16.
        return "utf-16-be" if data[0] == 0 else "utf-16-le"
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        return _ANSI
    return "utf-8"


@cache
def _warn_of_guess(source: Path, line: str) -> None:
    """Once for each file. Nothing in a file tells one legacy code page from another."""
    logging.getLogger(__name__).warning(
        "%s: is not UTF-8, and was read as Windows-1252: %r. If that is wrong, save it as UTF-8.",
        source,
        line,
    )
