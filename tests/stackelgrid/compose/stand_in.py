"""A base image made on this machine, for engines that can reach no image registry.

It is a minimal Debian with Python and pip, and holds the wheels that the real Dockerfile asks
for. Both layers stay in the engine between runs, under names that follow their contents.
"""

import hashlib
import os
import platform
import shutil
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

import pytest

from tests.stackelgrid.compose.files import REPOSITORY, output_of

_WHEELS_LAYER = """\
FROM {system}
COPY wheels /wheels
ENV PIP_NO_INDEX=1 PIP_FIND_LINKS=/wheels PIP_BREAK_SYSTEM_PACKAGES=1
"""


def succeeds(*command):
    return bool(shutil.which(command[0])) and (
        subprocess.run(command, capture_output=True, timeout=60).returncode == 0
    )


def base_image():
    """`BASE_IMAGE` if it is set, as on a machine that can pull the official one."""
    if chosen := os.environ.get("BASE_IMAGE"):
        return chosen
    project = tomllib.loads((REPOSITORY / "pyproject.toml").read_text())
    wanted = [*project["project"]["dependencies"], *project["build-system"]["requires"]]
    constraints = REPOSITORY / "constraints.txt"
    contents = "\n".join([*wanted, constraints.read_text(), _WHEELS_LAYER])
    image = f"stackelgrid-stand-in:{hashlib.sha256(contents.encode()).hexdigest()[:12]}"
    if succeeds("docker", "image", "inspect", image):
        return image

    system = _system_image()
    ask_version = "import platform; print(platform.python_version())"
    version = output_of(
        "docker", "run", "--rm", "--network=none", system, "python", "-c", ask_version
    )
    with tempfile.TemporaryDirectory() as name:
        output_of(
            *(sys.executable, "-m", "pip", "download", "--only-binary=:all:"),
            *("--python-version", version, "--constraint", constraints),
            *("--dest", Path(name, "wheels"), *wanted),
        )
        Path(name, "Dockerfile").write_text(_WHEELS_LAYER.format(system=system))
        output_of("docker", "build", "--tag", image, name)
    return image


def _system_image():
    suite = sys.platform == "linux" and platform.freedesktop_os_release().get("VERSION_CODENAME")
    image = f"stackelgrid-stand-in:{suite}"
    if suite and succeeds("docker", "image", "inspect", image):
        return image
    if not (suite and shutil.which("debootstrap") and os.geteuid() == 0):
        pytest.skip(
            "no base image: set BASE_IMAGE=python:3.11-slim, or run as root with debootstrap"
        )
    mirrors = output_of(
        "apt-get", "indextargets", "--no-release-info", "--format", "$(RELEASE) $(REPO_URI)"
    )
    mirror = next(line.split()[1] for line in mirrors.splitlines() if line.split()[0] == suite)
    with tempfile.TemporaryDirectory() as name:
        root, archive = Path(name, "root"), Path(name, "root.tar")
        packages = "--include=python3,python3-pip,python-is-python3"
        output_of("debootstrap", "--variant=minbase", packages, suite, root, mirror)
        left_out = [f"--exclude=./{path}/*" for path in ("var/cache/apt", "usr/share/doc", "dev")]
        output_of("tar", "--create", "--file", archive, "--directory", root, *left_out, ".")
        output_of("docker", "import", archive, image)
    return image


if __name__ == "__main__":
    print(base_image())
