"""Making a write outlive a power cut, as far as the file system lets us."""

import errno
import fcntl
import os
from contextlib import suppress
from pathlib import Path

_NOT_OFFERED = (errno.EINVAL, errno.ENOTSUP, errno.EOPNOTSUPP, errno.ENOSYS)
"""What SMB, WSL and some FUSE mounts answer. Nothing is lost, and nothing more can be done."""


def sync_file(descriptor: int) -> None:
    """Raises `OSError` if the data did not get there, as on a full disk."""
    # On macOS, fsync stops at the drive's cache. Not every file system there can do better.
    if full_sync := getattr(fcntl, "F_FULLFSYNC", None):
        with suppress(OSError):
            fcntl.fcntl(descriptor, full_sync)
            return
    try:
        os.fsync(descriptor)
    except OSError as error:
        if error.errno not in _NOT_OFFERED:
            raise


def sync_folder(folder: Path) -> None:
    """A new file's name is durable only once its folder is."""
    # A folder may take files without letting us read it.
    with suppress(PermissionError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            sync_file(descriptor)
        finally:
            os.close(descriptor)


def replace_file(file: Path, text: str, mode: int = 0o644) -> None:
    """A reader, or a crash, meets the old file or the whole new one."""
    partial = file.with_name(f".{file.name}.partial")
    try:
        with partial.open("wb") as stream:
            stream.write(text.encode())
            stream.flush()
            sync_file(stream.fileno())
        partial.chmod(mode)  # By default all may read it: a container's user is not the host's.
        partial.replace(file)
    finally:
        partial.unlink(missing_ok=True)
