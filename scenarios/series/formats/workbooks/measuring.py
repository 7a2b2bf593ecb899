"""Looking at a workbook's XML before a library builds it in memory."""

import zipfile
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple
from xml.parsers import expat

from scenarios.series import size_limits

# A cell is an element with its value in another.
_MAX_ELEMENTS = 2 * size_limits.MAX_PARSED
_XML_STARTS = (b"<", b"\xef\xbb\xbf", b"\xff\xfe", b"\xfe\xff")


class Sheet(NamedTuple):
    name: str
    is_visible: bool
    rows: Iterable[Sequence[object]]
    """Read only if they are asked for."""


def walk_xml(
    archive: zipfile.ZipFile,
    names: list[str],
    on_tag: Callable[[str, dict[str, str]], None],
    on_text: Callable[[str], None] | None = None,
) -> None:
    """Show every opening tag of the named parts to `on_tag`, keeping none."""
    parts = [part for name in names if _is_read(name, part := _part(archive, name))]
    elements = sum(part.count(b"<") - part.count(b"</") for part in parts)
    size_limits.check_count(elements, _MAX_ELEMENTS, "XML elements")
    for part in parts:
        parser = expat.ParserCreate()
        parser.StartElementHandler, parser.CharacterDataHandler = on_tag, on_text
        parser.EntityDeclHandler = _refuse_entity
        parser.Parse(part, True)


def _is_read(name: str, part: bytes) -> bool:
    """Pictures and drawings are never opened, and old ones are not well-formed."""
    return part.startswith(_XML_STARTS) and not name.lower().endswith((".vml", ".svg", ".bin"))


def _part(archive: zipfile.ZipFile, name: str) -> bytes:
    if archive.getinfo(name).compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise ValueError("it is compressed as no spreadsheet does")
    with archive.open(name) as member:
        return member.read(size_limits.MAX_BYTES).lstrip()


def _refuse_entity(*_: object) -> None:
    raise ValueError("it declares XML entities")
