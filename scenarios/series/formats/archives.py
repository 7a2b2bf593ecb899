"""gzip and zip around a file, opened no further than the size limit."""

import gzip
import io
import lzma
import re
import zipfile
import zlib

from scenarios.series import size_limits
from scenarios.series.problem import Problem, listed

GZIP, ZIP = b"\x1f\x8b", b"PK\x03\x04"
XLSX_PART, OPEN_DOCUMENT_PART = "[Content_Types].xml", "mimetype"

# MemoryError is how LZMA reports a damaged header that asks for gigabytes.
_DAMAGE = (
    *(OSError, EOFError, RuntimeError, ValueError, MemoryError),
    *(zlib.error, lzma.LZMAError, zipfile.BadZipFile),
)
# zipfile unpacks all that it has read of these, and 50 bytes of bzip2 can hold 45 MB.
_SAFE_READ_BYTES = {zipfile.ZIP_BZIP2: 64, zipfile.ZIP_LZMA: 4096}


def unpacked(content: bytes) -> bytes:
    """Open a gzip file, or a zip of one file. A workbook stays as it is, once it is measured."""
    try:
        if content.startswith(GZIP):
            with gzip.open(io.BytesIO(content)) as stream:
                content = stream.read(size_limits.MAX_BYTES + 1)
            size_limits.check_bytes(len(content), unpacked=True)
        return _unzipped(content) if content.startswith(ZIP) else content
    except _DAMAGE as error:
        cause = f"the compressed file is damaged or locked ({error})"
        raise Problem(cause, "Download it again.") from None


def _unzipped(content: bytes) -> bytes:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        # zipfile never yields more than a member declares.
        declared = sum(member.file_size for member in archive.infolist())
        size_limits.check_bytes(declared, unpacked=True)
        names = [name for name in archive.namelist() if not re.search("/$|^__MACOSX/", name)]
        if XLSX_PART in names or OPEN_DOCUMENT_PART in names:
            return content
        if len(names) == 1 and not (content := _member(archive, names[0])).startswith(ZIP):
            return content
    raise Problem(f"the archive holds {listed(names)}", "Unpack it and name the file you need.")


def _member(archive: zipfile.ZipFile, name: str) -> bytes:
    size = _SAFE_READ_BYTES.get(archive.getinfo(name).compress_type, size_limits.MAX_BYTES)
    content = bytearray()
    with archive.open(name) as member:
        member.MIN_READ_SIZE = size  # type: ignore[attr-defined]
        while chunk := member.read(size):
            content += chunk
    return bytes(content)
