"""From bytes to a `Table`. The content tells the format; the file's name is not trusted."""

import codecs
import re
from pathlib import Path

from scenarios.series import size_limits
from scenarios.series.cell_table import Table
from scenarios.series.formats.archives import GZIP, ZIP, unpacked
from scenarios.series.formats.delimited import decode, read_delimited
from scenarios.series.formats.json_records import read_json
from scenarios.series.problem import Problem

_OLD_OFFICE, _PDF = b"\xd0\xcf\x11\xe0", b"%PDF"
PARQUET = b"PAR1"
_JSON_START = re.compile(r'\{\s*["}]|\[\s*(?:[-\d"{\[\]]|null)')
_PASTED = re.compile(r"(?:(?:```|//).*\n)+")


def may_be_delimited(start: bytes) -> bool:
    """Whether a file that begins so is none of the other formats."""
    text = start.removeprefix(codecs.BOM_UTF8).lstrip()
    return not text.startswith((GZIP, ZIP, _OLD_OFFICE, _PDF, PARQUET, b"<", b"{", b"[", b"```"))


def read_table(path: Path, sheet: str | None, encoding: str | None) -> Table:
    size_limits.check_bytes(path.stat().st_size)
    with path.open("rb") as file:
        content = file.read(size_limits.MAX_BYTES + 1)
    size_limits.check_bytes(len(content))
    content = unpacked(content)

    if content.startswith((ZIP, _OLD_OFFICE)):
        from scenarios.series.formats.workbooks import read_workbook

        return read_workbook(content, sheet)
    if content.startswith(PARQUET):
        from scenarios.series.formats.parquet import read_parquet

        return read_parquet(content)
    if content.startswith(_PDF):
        raise Problem("this is a PDF", "Download the data as CSV or xlsx.")
    text, encoding = decode(content, encoding)
    if wrapped := _PASTED.match(text):
        text = "\n" * wrapped[0].count("\n") + text[wrapped.end() :].rstrip().removesuffix("```")
    start = text[:1000].lstrip()
    if re.match(r"<(!doctype html|html|table|meta)", start, re.IGNORECASE):
        raise Problem("this is a web page", "Download the data again, or save it as CSV or xlsx.")
    if re.match(r"<[?!A-Za-z]", start):
        from scenarios.series.formats.xml_documents import read_xml

        return read_xml(text)
    if _JSON_START.match(start):
        return read_json(text, sheet)
    return read_delimited(text, encoding)
