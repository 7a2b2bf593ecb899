"""This checkout and the releases side by side, for compatibility tests and benchmarks."""

import io
import os
import subprocess
import sys
import zipfile
from dataclasses import dataclass
from pathlib import Path

FIRST, SECOND = RELEASES = "032f8e8", "b66ff75"
"""Both call themselves 0.1.0. Their code runs on this checkout's libraries."""


class NoHistory(Exception):
    pass


@dataclass(frozen=True)
class Version:
    source: Path

    @property
    def environment(self) -> dict[str, str]:
        """Python finds this version first, whatever is installed and wherever it is started."""
        return os.environ | {"PYTHONPATH": str(self.source), "PYTHONSAFEPATH": "1"}

    def python(self, *arguments: object) -> str:
        command = [sys.executable, *map(str, arguments)]
        done = subprocess.run(command, env=self.environment, capture_output=True, text=True)
        if done.returncode:
            raise RuntimeError(f"{self.source}: {command} failed.\n{done.stderr[-4000:]}")
        return done.stdout

    def stackelgrid(self, *arguments: object) -> str:
        return self.python("-m", "stackelgrid", *arguments)


CHECKOUT = Version(Path(__file__).parents[1])


def release_in(folder: Path, commit: str = FIRST) -> Version:
    """Unpack a release from the repository's history."""
    command = ["git", "-C", CHECKOUT.source, "archive", "--format=zip", commit]
    try:
        archive = subprocess.run(command, capture_output=True, check=True).stdout
    except (OSError, subprocess.CalledProcessError):
        raise NoHistory(
            f"Release {commit} is not in this copy's history. Use a full git clone."
        ) from None
    zipfile.ZipFile(io.BytesIO(archive)).extractall(folder)
    release = Version(folder)
    found = release.python("-c", "import stackelgrid; print(stackelgrid.__file__)")
    if not found.startswith(str(folder)):
        raise RuntimeError(f"{found.strip()} was imported in place of the release.")
    return release
