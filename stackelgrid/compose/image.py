"""A build context for a scenario's image, made from the installed Stackelgrid.

The user may have no checkout, and the image should run the very code that wrote the scenario.
"""

import base64
import hashlib
import zipfile
from importlib import metadata
from pathlib import Path

from stackelgrid.container import OUT, OWN_KEYS, PUBLISHED, USER_ID
from stackelgrid.installation import PACKAGES, ROOT

BASE_IMAGE = "python:3.11-slim"

_WHEEL = "Wheel-Version: 1.0\nGenerator: stackelgrid\nRoot-Is-Purelib: true\nTag: py3-none-any\n"


def dockerfile(requirement: str) -> str:
    """`requirement` tells pip what to install from the build context, which is in `/source`."""
    return f"""\
ARG BASE_IMAGE={BASE_IMAGE}
FROM ${{BASE_IMAGE}}

ENTRYPOINT ["stackelgrid"]

COPY . /source
# New volumes take these folders' permissions, which suit whichever user the container is given.
RUN install -d -m 1777 {OWN_KEYS} {PUBLISHED} {OUT} \\
 && python -m pip install --no-cache-dir {requirement}

USER {USER_ID}:{USER_ID}
"""


def write_build_context(folder: Path, power_flow: bool = False) -> str:
    """Returns a name for the image, which changes whenever the code does."""
    distribution = metadata.distribution("stackelgrid")
    release = f"stackelgrid-{distribution.version}"
    files = {
        path.relative_to(ROOT).as_posix(): path.read_bytes()
        for package in PACKAGES
        for path in sorted((ROOT / package).rglob("*"))
        if path.is_file() and "__pycache__" not in path.parts
    }
    for name in ("METADATA", "entry_points.txt", "licenses/LICENSE"):
        files[f"{release}.dist-info/{name}"] = (distribution.read_text(name) or "").encode()
    files[f"{release}.dist-info/WHEEL"] = _WHEEL.encode()
    record = "".join(f"{name},sha256={_hash(data)},{len(data)}\n" for name, data in files.items())
    files[f"{release}.dist-info/RECORD"] = f"{record}{release}.dist-info/RECORD,,\n".encode()

    folder.mkdir(exist_ok=True)
    for earlier in folder.glob("stackelgrid-*.whl"):
        earlier.unlink()
    with zipfile.ZipFile(folder / f"{release}-py3-none-any.whl", "w") as wheel:
        for name, data in files.items():
            # ZipInfo's fixed date keeps the bytes, and with them Docker's cache, the same.
            wheel.writestr(zipfile.ZipInfo(name), data, zipfile.ZIP_DEFLATED)
    requirement = '"$(echo /source/*.whl)[grid]"' if power_flow else "/source/*.whl"
    (folder / "Dockerfile").write_text(dockerfile(requirement), encoding="utf-8")
    return f"stackelgrid:{hashlib.sha256(record.encode()).hexdigest()[:12]}{'-grid' * power_flow}"


def _hash(data: bytes) -> str:
    return base64.urlsafe_b64encode(hashlib.sha256(data).digest()).rstrip(b"=").decode()
