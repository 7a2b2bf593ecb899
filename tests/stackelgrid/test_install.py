"""Installed rather than checked out, `stackelgrid run` works anywhere."""

import os
import sys
import sysconfig

import pytest

from stackelgrid.compose import write_compose
from stackelgrid.outputs.stored import read_result
from tests.stackelgrid.compose.files import copy_of_repository, output_of

PIP = (sys.executable, "-m", "pip")
OFFLINE = ("--no-deps", "--no-index", "--no-build-isolation")


def from_wheel(folder, _scenario):
    output_of(*PIP, "wheel", *OFFLINE, "--wheel-dir", folder, copy_of_repository(folder / "source"))
    return next(folder.glob("*.whl"))


def from_git(folder, _scenario):
    source = copy_of_repository(folder / "source")
    settings = ("user.name=test", "user.email=test@example.invalid", "commit.gpgsign=false")
    git = ("git", "-C", source, *(word for setting in settings for word in ("-c", setting)))
    output_of(*git, "init"), output_of(*git, "add", "."), output_of(*git, "commit", "-m", "All")
    return f"git+{source.as_uri()}"


def from_build_context(_folder, scenario):
    write_compose(scenario)
    return next(scenario.glob(".image/*.whl"))


@pytest.mark.slow
@pytest.mark.parametrize("source", [from_wheel, from_git, from_build_context])
def test_an_installed_copy_runs_the_bundled_community(source, scenario, tmp_path):
    # It borrows our libraries, but not the .pth file that leads to the checkout.
    environment = tmp_path / "environment"
    output_of(sys.executable, "-m", "venv", "--without-pip", environment)
    [packages] = environment.glob("lib/*/site-packages")
    python, requirement = environment / "bin/python", source(tmp_path, scenario)
    (packages / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    output_of(python, "-m", "pip", "install", *OFFLINE, "--ignore-installed", requirement)

    (work := tmp_path / "work").mkdir()
    outside = {"cwd": work, "env": {"PATH": os.environ["PATH"]}}
    origin = output_of(python, "-c", "import protocol; print(protocol.__file__)", **outside)
    assert origin.startswith(str(packages))
    flags = ("--processes", 1, "--max-interactions", 3)
    output_of(environment / "bin/stackelgrid", "run", *flags, **outside)
    result = read_result(work / "out")
    assert len(result.homes) == 10 and result.objective < result.flat_objective
