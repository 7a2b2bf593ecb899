"""From bytes to a `Table`. The content tells the format; the file's name is not trusted."""

import gzip
import io
import re
import zipfile
import zlib
from pathlib import Path

from scenarios.series import size_limits
from scenarios.series.cell_table import Table
from scenarios.series.formats.delimited import read_delimited
from scenarios.series.formats.encoding import decode
from scenarios.series.formats.json_records import read_json
from scenarios.series.problem import Problem, listed

_GZIP, _ZIP, _OLD_OFFICE, _PDF = b"\x1f\x8b", b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"%PDF"
_JSON_START = re.compile(r'\{\s*["}]|\[\s*(?:[-\d"{\[\]]|null)')
_PASTED = re.compile(r"(?:(?:```|//).*\n)+")
_SAVE_AGAIN = "Save it as CSV or xlsx."
_DAMAGE = (OSError, EOFError, zlib.error, zipfile.BadZipFile, RuntimeError, ValueError)


def read_table(path: Path, sheet: str | None, encoding: str | None) -> Table:
    size_limits.check_bytes(path.stat().st_size)
    with path.open("rb") as file:
        content = file.read(size_limits.MAX_BYTES + 1)
    size_limits.check_bytes(len(content))
    try:
        content = _unpacked(content)
    except _DAMAGE as error:
        cause = f"the compressed file is damaged or locked ({error})"
        raise Problem(cause, "Download it again.") from None

    if content.startswith(_ZIP):
        from scenarios.series.formats.workbook import read_workbook

        return read_workbook(content, sheet)
    if content.startswith((_OLD_OFFICE, _PDF)):
        raise Problem("this is a PDF, an old .xls workbook or one with a password", _SAVE_AGAIN)
    text, encoding = decode(content, encoding)
    if wrapped := _PASTED.match(text):
        text = "\n" * wrapped[0].count("\n") + text[wrapped.end() :].rstrip().removesuffix("```")
    start = text[:1000].lstrip()
    if re.match(r"<(!doctype html|html|table|meta)", start, re.IGNORECASE):
        raise Problem("this is a web page", "Download the data again, or save it as CSV or xlsx.")
    if re.match(r"<[?!A-Za-z]", start):
        from scenarios.series.formats.market_xml import read_market_document

        return read_market_document(text)
    if _JSON_START.match(start):
        return read_json(text, sheet)
    return read_delimited(text, encoding)


def _unpacked(content: bytes) -> bytes:
    """Open a gzip file, or a zip of one file. A workbook stays as it is, once it is measured."""
    if content.startswith(_GZIP):
        with gzip.open(io.BytesIO(content)) as stream:
            content = stream.read(size_limits.MAX_BYTES + 1)
        size_limits.check_bytes(len(content), unpacked=True)
    if not content.startswith(_ZIP):
        return content
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        # zipfile never yields more than a member declares.
        size_limits.check_bytes(
            sum(member.file_size for member in archive.infolist()), unpacked=True
        )
        names = [name for name in archive.namelist() if not re.search("/$|^__MACOSX/", name)]
        if "[Content_Types].xml" in names:
            return content
        if "mimetype" in names:
            raise Problem("this is an OpenDocument file", _SAVE_AGAIN)
        if len(names) == 1:
            with archive.open(names[0]) as member:
                content = member.read(size_limits.MAX_BYTES)
            if not content.startswith(_ZIP):
                return content
    raise Problem(f"the archive holds {listed(names)}", "Unpack it and name the file you need.")
