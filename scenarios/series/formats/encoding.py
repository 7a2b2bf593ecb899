"""From bytes to text."""

import re

from scenarios.files.decoding import BYTE_ORDER_MARKS
from scenarios.series.problem import Option, Problem

_CODE_PAGES = ["cp1252", "cp1250", "iso8859_15", "cp850", "mac_roman", "cp1251", "cp1253"]
_PROBE_BYTES = 4096
# Fixed-width exports pad a cell with NULs now and then; binary files are full of them.
_SHARE_OF_PADDING = 0.1


def decode(content: bytes, encoding: str | None) -> tuple[str, str]:
    """Return the text and the name of its encoding."""
    errors = "strict" if encoding else "replace"
    encoding = encoding or _detect(content)
    try:
        text = content.decode(encoding, errors)
    except UnicodeError:
        raise Problem(
            f"the file is not valid {encoding} text",
            "Name its encoding, as in {}.",
            Option("encoding", "cp1250"),
        ) from None
    # Joined files have a byte-order mark at each seam, and old tools pad the end.
    text = text.replace("\ufeff", "").removeprefix("ï»¿").rstrip("\x00\x1a")
    if "\x00" in text.partition("\n")[0] or text.count("\x00") > len(text) * _SHARE_OF_PADDING:
        raise Problem("this is not a text file", "Give CSV, a workbook, JSON or XML.")
    return text.replace("\x00", ""), encoding


def _detect(content: bytes) -> str:
    for mark, name in BYTE_ORDER_MARKS:
        if content.startswith(mark):
            return name
    probe = content[:_PROBE_BYTES]
    for name, high_bytes in (("utf-16-le", probe[1::2]), ("utf-16-be", probe[::2])):
        if high_bytes.count(0) > len(probe) / 3:
            return name
    text = content.decode("utf-8", "replace")
    broken = text.count("\ufffd")
    whole = len(text) - len(text.encode("ascii", "ignore")) - broken
    return "utf-8" if broken <= whole else _code_page(content)


def _code_page(content: bytes) -> str:
    """Digits are the same in every code page, so a wrong choice can only garble names."""
    from charset_normalizer import from_bytes

    lines = dict.fromkeys(line for line in content.splitlines() if not line.isascii())
    probe = b"\n".join(lines)[:_PROBE_BYTES]
    matches = list(from_bytes(probe, cp_isolation=_CODE_PAGES, threshold=1.0))
    least_chaos = min((match.chaos for match in matches), default=0.0)
    tidy = {name for m in matches if m.chaos == least_chaos for name in m.could_be_from_charset}
    fitting = [name for name in _CODE_PAGES if name in tidy] or ["latin-1"]
    return min(fitting, key=lambda name: _oddities(probe.decode(name)))


def _oddities(text: str) -> int:
    """One line of headings is too short for statistics; count what no heading would hold."""
    symbols = sum(not (c.isascii() or c.isalpha() or c in "€£°²³–\xa0") for c in text)
    capitals = sum(
        not c.isascii() and c.isupper() and (before.islower() or after == "/")
        for before, c, after in zip(f" {text}", text, text[1:], strict=False)
    )
    return symbols + capitals + len(re.findall("[A-Za-z][Ͱ-ӿ]|[Ͱ-ӿ][A-Za-z]", text))
