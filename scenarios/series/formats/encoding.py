"""From bytes to text."""

import codecs

from scenarios.series.problem import Option, Problem

# UTF-32 comes first because its little-endian mark starts like UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ["cp1252", "cp1250", "iso8859_15", "cp850", "mac_roman", "cp1251", "cp1253"]
_PROBE_BYTES = 4096


def decode(content: bytes, encoding: str | None) -> tuple[str, str]:
    """Return the text and the name of its encoding."""
    encoding = encoding or _detect(content)
    try:
        text = content.decode(encoding)
    except UnicodeError:
        raise Problem(
            f"the file is not valid {encoding} text",
            "Name its encoding, as in {}.",
            Option("encoding", "cp1250"),
        ) from None
    # Joined files have a byte-order mark at each seam, and old tools pad the end.
    text = text.replace("\ufeff", "").removeprefix("ï»¿").rstrip("\x00\x1a")
    if "\x00" in text:
        raise Problem("this is not a text file", "Give CSV, TSV, xlsx, JSON or ENTSO-E XML.")
    return text, encoding


def _detect(content: bytes) -> str:
    for mark, name in _MARKS:
        if content.startswith(mark):
            return name
    probe = content[:_PROBE_BYTES]
    for name, high_bytes in (("utf-16-le", probe[1::2]), ("utf-16-be", probe[::2])):
        if high_bytes.count(0) > len(probe) / 3:
            return name
    try:
        content.decode("utf-8")
    except UnicodeError:
        return _code_page(content)
    return "utf-8"


def _code_page(content: bytes) -> str:
    """Digits are the same in every code page, so a wrong choice can only garble names."""
    from charset_normalizer import from_bytes

    lines = dict.fromkeys(line for line in content.splitlines() if not line.isascii())
    probe = b"\n".join(lines)[:_PROBE_BYTES]
    matches = list(from_bytes(probe, cp_isolation=_CODE_PAGES, threshold=1.0))
    least_chaos = min((match.chaos for match in matches), default=0.0)
    tidy = {name for m in matches if m.chaos == least_chaos for name in m.could_be_from_charset}
    return next((name for name in _CODE_PAGES if name in tidy), "latin-1")
